"""Measuring a solver in a process of its own, on Linux. Run as a module, it is hubshape's process."""

import functools
import os
import pickle
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from hubshape.fem.forming.joining import Joining
from hubshape.fem.forming.presets import Resolution
from hubshape.fem.forming.setup import JoiningSetup
from hubshape.fem.mechanics.contact import Contact
from hubshape.fem.mechanics.solids import ElasticSolid, PlasticSolid, Solid
from hubshape.fem.results import JoinedState
from hubshape.fem.solver.linear import LinearSolver
from hubshape.fem.solver.threads import thread_count
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore

_THREADS = ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS")
_SHARES = {
    "elements": (Solid, PlasticSolid, ElasticSolid),
    "contact": (Contact,),
    "solve": (LinearSolver,),
}


@dataclass(frozen=True)
class Usage:
    """Of a whole process: times in s, peak resident memory in MB."""

    wall: float
    cpu: float
    memory: float


@dataclass(frozen=True, eq=False)
class Profile:
    """One joining with its meshing, in a process that has loaded its kernels."""

    state: JoinedState
    pushes: Floats
    """(3, points): z (mm), φ and normal force (N) of the joint's contact points, before any smoothing."""
    clocks: Floats
    """(marks, 3): the punch's travel (mm), and the wall and CPU time (s) so far. The last is the end."""
    shares: dict[str, float]
    """Of the CPU time; empty on several threads."""


def measure(command: Sequence[str], folder: Path, log: Path, threads: int, limit: float) -> Usage:
    """Run ``command`` in ``folder``, and end it after ``limit`` seconds."""
    # CalculiX's own variables would overrule the common ones, and Python is to keep its bytecode.
    dropped = ("CCX_NPROC", "PYTHONDONTWRITEBYTECODE")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(dropped)}
    environment |= dict.fromkeys(_THREADS, str(threads))
    started, memory = time.perf_counter(), 0.0
    with (
        log.open("w") as output,
        subprocess.Popen(command, cwd=folder, env=environment, stdout=output, stderr=output) as process,
    ):
        try:
            while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
                # The peak that wait4 gives would include what this process held when it started the other.
                peak = re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())
                memory = int(peak[1]) / 1024 if peak else memory
                if time.perf_counter() - started > limit:
                    os.kill(process.pid, 9)
                time.sleep(0.02)
        finally:
            process.kill()
    return Usage(time.perf_counter() - started, ended[2].ru_utime + ended[2].ru_stime, memory)


def run_hubshape(
    setup: JoiningSetup,
    bore: Bore,
    folder: Path,
    threads: int,
    whole: bool = True,
    mesh: Resolution | None = None,
) -> tuple[Usage, Profile]:
    """The profile of a joining, whose process first fills the caches, and the usage of that process.

    With ``whole``, the usage is that of another process, which does one joining and no more.
    A ``mesh`` takes the place of the setup's preset.
    """
    job, log = folder.resolve() / "hubshape.pickle", folder / "hubshape.log"
    job.write_bytes(pickle.dumps((setup, bore, mesh)))
    for task in ("profile", "once")[: 1 + whole]:
        answer = job.with_suffix(f".{task}")
        answer.unlink(missing_ok=True)
        python = [sys.executable, "-X", f"pycache_prefix={job.with_name('bytecode')}"]
        command = [*python, "-m", "benchmarks.calculix_timing", str(job), task]
        usage = measure(command, Path(__file__).parents[1], log, threads, np.inf)
        if not answer.exists():
            raise RuntimeError(f"hubshape failed:\n{log.read_text()}")
    return usage, Profile(*pickle.loads(job.with_suffix(".profile").read_bytes()))


@contextmanager
def _booked() -> Iterator[dict[str, float]]:
    """The CPU time (s) in the methods of each share's classes, less that of other shares within them.

    It holds for one thread alone.
    """
    seconds = dict.fromkeys([*_SHARES, "other"], 0.0)
    stack = ["other"]

    def clocked(method: Callable[..., Any], share: str) -> Callable[..., Any]:
        @functools.wraps(method)
        def call(*arguments: Any, **options: Any) -> Any:
            stack.append(share)
            started = time.process_time()
            try:
                return method(*arguments, **options)
            finally:
                spent = time.process_time() - started
                seconds[stack.pop()] += spent
                seconds[stack[-1]] -= spent

        return call

    with ExitStack() as undo:
        for share, owners in _SHARES.items():
            for owner in owners:
                for name, method in list(vars(owner).items()):
                    if callable(method) and (name == "__init__" or not name.startswith("_")):
                        setattr(owner, name, clocked(method, share))
                        undo.callback(setattr, owner, name, method)
        started = time.process_time()
        yield seconds
        seconds["other"] += time.process_time() - started


def profile(
    setup: JoiningSetup, bore: Bore, mesh: Resolution | None = None
) -> tuple[JoinedState, Floats, Floats, dict[str, float]]:
    marks = [(0.0, time.perf_counter(), time.process_time())]

    def mark(name: str, done: int, _: int) -> None:
        if name == "press":
            # The preload is the first load step.
            travel = joining.resolution.travels(setup.stroke)[done - 1]
            marks.append((travel, time.perf_counter(), time.process_time()))

    with _booked() if thread_count() == 1 else nullcontext({}) as seconds:
        joining = Joining(setup, bore, mesh)
        model = joining.join(bore, mark)
        state = model.result(time.perf_counter() - marks[0][1])
    marks.append((np.inf, time.perf_counter(), time.process_time()))
    total, joint = sum(seconds.values()), model.joint
    shares = {share: spent / total for share, spent in seconds.items()}
    x, y, z = joint.positions.T
    pushes = np.array([z, np.arctan2(y, x), joint.pressures * joint.areas])
    return state, pushes, np.array(marks) - marks[0], shares


def _work(job: Path, task: str) -> None:
    setup, bore, mesh = pickle.loads(job.read_bytes())
    first = Joining(replace(setup, preset="draft"), bore) if task == "profile" else Joining(setup, bore, mesh)
    first.run(bore)
    found = profile(setup, bore, mesh) if task == "profile" else None
    job.with_suffix(f".{task}").write_bytes(pickle.dumps(found))


if __name__ == "__main__":
    _work(Path(sys.argv[1]), sys.argv[2])
