"""A study's process with the stand-in for a solver. Certain frictions make it misbehave."""

import ctypes
import os
import runpy
import sys
from pathlib import Path

import numpy as np

from hubshape.fem.errors import SolverError
from hubshape.postprocess import fields
from hubshape.runs.store import simulations
from hubshape.runs.study import process as study_process

bed_state = runpy.run_path(str(Path(__file__).parents[2] / "conftest.py"))["bed_state"]


class WindowsInput:
    """Standard input that knows whether a thread is waiting on it."""

    def __init__(self, lines):
        self.lines, self.waiting = lines, False

    def __iter__(self):
        return self

    def __next__(self):
        self.waiting = True
        line = next(self.lines)
        self.waiting = False
        return line


class Solver:
    def __init__(self, setup, reference):
        assert not sys.stdin.waiting, "on Windows, gmsh would hang while it loads"
        self.friction, self.preset = setup.friction, setup.preset

    def run(self, bore, progress):
        progress("press", 1, 2)
        log = Path(sys.argv[1])
        with log.open("a") as file:
            print(self.friction, os.getpid(), os.environ["NUMBA_NUM_THREADS"], file=file)
        first_time = log.read_text().count(f"{self.friction} ") == 1
        if self.friction == 0.91:
            raise SolverError("=no equilibrium")
        if self.friction == 0.92 and first_time:
            ctypes.CDLL(None).sleep(100)
        if self.friction == 0.93 or (self.friction == 0.94 and first_time):
            os.kill(os.getpid(), 9)
        if self.friction == 0.95 and first_time:
            np.empty(2**60, dtype=np.uint8)
        large = self.friction == 0.96 or (self.friction == 0.97 and self.preset != "draft")
        if large and Path(f"{log}.short").exists():
            from hubshape.fem.forming.joining import check_memory

            check_memory(1e12)
        return bed_state(bore)


if __name__ == "__main__":
    simulations.make_solver = Solver
    fields.joint_mesh = fields.bore_mesh
    sys.stdin = WindowsInput(sys.stdin)
    study_process.serve()
