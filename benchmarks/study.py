"""A study's throughput with one worker and with two, and a worker's memory over many cases.

python -m benchmarks.study throughput [--cases 32]
python -m benchmarks.study memory [--cases 100]
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from hubshape.runs.study.file import read_study
from hubshape.runs.study.job import StudyObserver, run_study
from hubshape.runs.study.worker import COMMAND

_STUDY = """
case = "round-250"
[sample]
size = {size}
[sample.ranges]
"joining.stroke" = [7.0, 7.3]
"joining.friction" = [0.15, 0.25]
"""


class Recorder(StudyObserver):
    """The time at the end of each case, and the memory of this process and of those that solve."""

    def __init__(self) -> None:
        self.started = time.monotonic()
        self.ends: list[float] = []
        self.megabytes: list[tuple[float, float]] = []
        self.solvers: set[int] = set()

    def case_ended(self, status: str, text: str) -> None:
        if status != "done":
            raise RuntimeError(text)
        self.ends.append(time.monotonic() - self.started)
        own = psutil.Process()
        solvers = [child for child in own.children() if COMMAND[-1] in child.cmdline()]
        self.solvers |= {solver.pid for solver in solvers}
        self.megabytes.append((sum(p.memory_info().rss for p in solvers) / 1e6, own.memory_info().rss / 1e6))


def record(cases: int, workers: int) -> Recorder:
    """Run a sample of round draft joinings."""
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "sample.toml")
        file.write_text(_STUDY.format(size=cases), encoding="utf-8")
        recorder = Recorder()
        run_study(read_study(file), None, {}, Path(scratch, "out"), workers, recorder)
    return recorder


def throughput(cases: int) -> None:
    # Compiles the kernels and loads the libraries, which the first of the two would else pay for.
    record(1, 1)
    whole, running = [], []
    for workers in (1, 2):
        ends = record(cases, workers).ends
        whole.append(60 * cases / ends[-1])
        running.append(60 * (cases - workers) / (ends[-1] - ends[workers - 1]))
    print(f"{'cases a minute':<32}1 worker  2 workers  ratio")
    for label, (one, two) in {
        "from the start of the study": whole,
        "after each worker's first case": running,
    }.items():
        print(f"{label:<32}{one:8.1f}  {two:9.1f}  {two / one:5.2f}")


def memory(cases: int) -> None:
    recorder = record(cases, 1)
    print(
        f"{cases} cases in {len(recorder.solvers)} solver process; median resident MB in each fifth of them"
    )
    for label, series in zip(("solver", "study and Dask"), np.transpose(recorder.megabytes), strict=True):
        fifths = [np.median(part) for part in np.array_split(series, 5)]
        values = "".join(f"{value:7.1f}" for value in fifths)
        print(f"{label:<16}{values}   last/first {fifths[-1] / fifths[0]:.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["throughput", "memory"])
    parser.add_argument("--cases", type=int)
    options = parser.parse_args()
    if options.part == "throughput":
        throughput(options.cases or 30)
    else:
        memory(options.cases or 100)


if __name__ == "__main__":
    main()
