"""What the optimiser reaches, and in how many simulations.

python -m benchmarks.strategies [NAME ...] [--out FOLDER] [--simulations N]

A name may be the start of several. Runs are kept in the folder, so the benchmark resumes.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from hubshape.case.observer import Observer
from hubshape.case.resolved.case import load_case
from hubshape.optimizer.fatigue import PUBLISHED_RATIOS
from hubshape.runs.jobs.joining import run_optimization

PUBLISHED = {"optimizer.strategy": "published-4"}
RUNS: dict[str, tuple[str, dict[str, Any]]] = {
    "round-auto": ("round-250", {}),
    "round-learned": ("round-250", {"optimizer.strategy": "learned"}),
    "round-3000": ("round-250", {"target.pressure": 3000}),
    "shrink": ("shrink-40", {}),
    "round-published": ("round-250", PUBLISHED),
    "round-200": ("round-250", {"target.pressure": 200}),
    "round-400": ("round-250", {"target.pressure": 400}),
    "round-900": ("round-250", {"target.pressure": 900}),
    "round-42CrMo4": ("round-250", {"shaft.material": "42CrMo4"}),
    "round-thin": ("round-250", {"hub.outer_diameter": 35}),
    "round-double": ("round-250", {"bore.diameter": 50}),
    "lobed-published": ("trochoid-80", PUBLISHED),
    "gear": ("gear-250", {}),
    "tapered": ("tapered-250", {}),
    "p3g": ("trochoid-80", {"bore.profile": "P3G", "bore.eccentricity": 0.8}),
    "surface": ("trochoid-80", {"optimizer.objective": "surface"}),
    "lobed-flank": ("trochoid-80", {"optimizer.flank_contour": True}),
} | {
    # Variant 4 is trochoid-80 itself.
    f"variant-{number}": ("trochoid-80", {"target.edge_ratio": list(ratios)})
    for number, ratios in enumerate(PUBLISHED_RATIOS, 1)
}


def measure(name: str, folder: Path, simulations: int | None) -> None:
    case, overrides = RUNS[name]
    if simulations:
        overrides = overrides | {"optimizer.max_simulations": simulations}
    result = run_optimization(load_case(case, overrides), folder / name, Observer(), report=False)
    summary = result.summary
    verified = summary.get("verified", summary | {"preset": "draft", "history": []})
    track = next(iter(verified["tracks"].values()))
    print(
        f"{name}: {summary['status']} after {summary['simulations']} simulations, "
        f"{len(verified['history'])} on finer meshes and {summary['responses']} responses, "
        f"{summary['total_seconds']:.0f} s; RMSE "
        f"{summary['initial_rmse']:.1f} → {verified['rmse']:.1f} MPa on {verified['preset']}; first track "
        f"{track['mean']:.1f} MPa, {track['contact_fraction']:.0%} in contact"
    )
    print(
        f"  whole bore: {verified['contact_fraction']:.0%} in contact, "
        f"scatter {verified['pressure_scatter']:.0f} MPa, peak {verified['peak_pressure']:.0f}"
    )
    best = np.minimum.accumulate([step["rmse"] for step in summary["history"]])
    print("  best so far:", *(f"{rmse:.1f}" for rmse in best), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[""])
    parser.add_argument("--out", type=Path, default=Path("results/strategies"))
    parser.add_argument("--simulations", type=int)
    arguments = parser.parse_args()
    for start in arguments.names:
        for name in RUNS:
            if name.startswith(start):
                measure(name, arguments.out, arguments.simulations)
