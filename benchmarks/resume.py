"""An optimisation that is killed at random moments and resumed, beside an undisturbed one.

python -m benchmarks.resume [CASE] [--kills 10] [--seed 0] [--set section.key=value]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hubshape.case.keys.file import parse_overrides
from hubshape.case.observer import Observer
from hubshape.case.resolved.case import load_case
from hubshape.formats.tables.table import read_table
from hubshape.runs.jobs.joining import run_optimization
from hubshape.runs.store.folder import CONTOUR, SIMULATIONS, SUPERSEDED


@dataclass(frozen=True)
class Comparison:
    simulations: int
    lost: list[int]
    """For each kill, the simulations that were begun and not kept."""
    solved_again: int
    """Stored simulations that a resumed run did not accept."""
    difference: float
    """The largest between the two best bores, in mm."""


class _Announcer(Observer):
    """Tells of each numbered simulation that begins."""

    _aside = False

    def side_solve_started(self, name: str) -> None:
        self._aside = True

    def side_solve_ended(self) -> None:
        self._aside = False

    def load_step(self, name: str, step: int, steps: int) -> None:
        if step == 1 and not self._aside:
            print("begun", flush=True)


def compare(arguments: Sequence[str], kills: int, seed: int, scratch: Path) -> Comparison:
    """``arguments`` are the case and its ``--set`` options."""
    calm, killed = scratch / "calm", scratch / "killed"
    with _start(arguments, calm) as process:
        marks = [time.monotonic() for _ in process.stdout or ()]
    if process.returncode:
        raise RuntimeError("the undisturbed run failed")
    # The last span takes in the writing of the results.
    spans = np.diff([*marks, time.monotonic()])
    lost = []
    for moment in np.sort(np.random.default_rng(seed).uniform(0, spans.sum(), kills)):
        number = int(np.searchsorted(spans.cumsum(), moment))
        before = _stored(killed)
        with _start(arguments, killed) as process:
            assert process.stdout
            begun = sum(bool(process.stdout.readline()) for _ in range(number + 1 - before))
            time.sleep(moment - spans[:number].sum())
            process.kill()
            begun += len(process.stdout.readlines())
        # A run that had ended by itself was not killed, and must not be counted as if it were.
        if process.returncode:
            lost.append(begun - (_stored(killed) - before))
    missing = _stored(calm) - _stored(killed)
    with _start(arguments, killed) as process:
        begun = len(list(process.stdout or ()))
    if process.returncode:
        raise RuntimeError("the resumed run failed")
    one, other = (np.array([*read_table(run / CONTOUR).columns.values()]) for run in (calm, killed))
    again = max(begun - missing, 0) + len(list(killed.glob(f"{SUPERSEDED}/*/{SIMULATIONS}/*.json")))
    return Comparison(len(marks), lost, again, float(np.abs(one - other).max()))


def _start(arguments: Sequence[str], folder: Path) -> "subprocess.Popen[bytes]":
    command = [sys.executable, "-P", __file__, *arguments, "--run-in", str(folder)]
    return subprocess.Popen(command, stdout=subprocess.PIPE)


def _stored(folder: Path) -> int:
    return len(list((folder / SIMULATIONS).glob("[0-9]*.json")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", default="round-250")
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--kills", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--run-in", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.run_in:
        run_optimization(load_case(options.case, parse_overrides(options.set)), options.run_in, _Announcer())
        return
    arguments = [options.case, *(f"--set={assignment}" for assignment in options.set)]
    with tempfile.TemporaryDirectory() as scratch:
        result = compare(arguments, options.kills, options.seed, Path(scratch))
    print(f"simulations of the undisturbed run   {result.simulations}")
    print(f"kills                                {len(result.lost)}")
    print(f"simulations lost at each             {result.lost}")
    print(f"stored simulations solved again      {result.solved_again}")
    print(f"largest difference of the bores      {1000 * result.difference:.3g} µm")


if __name__ == "__main__":
    main()
