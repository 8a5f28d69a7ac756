"""What the report and its pictures add to one joining of a round bore, in CPU time.

Run it as ``python -m benchmarks.report_cost``.
"""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

from hubshape.case.observer import Observer
from hubshape.case.resolved.case import load_case
from hubshape.runs.jobs.joining import run_simulation


def cpu_seconds(report: bool) -> float:
    """Of one run, with the process that draws the 3D picture."""
    with TemporaryDirectory() as folder:
        before = sum(os.times()[:4])
        run_simulation(load_case("A-250"), Path(folder), Observer(), report)
        return sum(os.times()[:4]) - before


if __name__ == "__main__":
    cpu_seconds(report=True)  # loads the libraries and the compiled kernels
    bare, whole = cpu_seconds(report=False), cpu_seconds(report=True)
    print(f"without the report {bare:.1f} s, with it {whole:.1f} s: {whole / bare:.1f} times as long")
