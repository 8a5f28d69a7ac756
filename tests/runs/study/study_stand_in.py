"""A study's process with the stand-in for a solver. Certain frictions make it misbehave."""

import ctypes
import os
import runpy
import sys
from pathlib import Path

from hubshape.fem.errors import SolverError
from hubshape.runs.store import outputs, simulations
from hubshape.runs.study import process as study_process

bed_state = runpy.run_path(str(Path(__file__).parents[2] / "conftest.py"))["bed_state"]


class Solver:
    def __init__(self, setup, reference):
        self.friction = setup.friction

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
        return bed_state(bore)


if __name__ == "__main__":
    simulations.make_solver = Solver
    outputs.joint_mesh = outputs.bore_mesh
    study_process.serve()
