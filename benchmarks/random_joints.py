"""Whether ``auto`` meets its target on seeded random joints, over the sizes and proportions that users bring.

python -m benchmarks.random_joints round|lobed [NUMBER ...] [--seed 0] [--out FOLDER]

With no numbers it runs 40 round or 12 lobed joints. Runs are kept in the folder, so the benchmark resumes.
The exit status is 1 unless each ends ``converged`` or rightly ``unreachable``.
"""

import argparse
import sys
from pathlib import Path
from typing import Any

import numpy as np

from hubshape.case.observer import Observer
from hubshape.case.resolved.case import Case, load_case
from hubshape.fem.errors import SolverError
from hubshape.geometry.bore import Bore
from hubshape.optimizer.targets import MEAN_TOLERANCE
from hubshape.postprocess.tracks import read_tracks
from hubshape.runs.jobs.joining import run_optimization

KINDS = {"round": ("round-250", 40), "lobed": ("trochoid-80", 12)}


def random_keys(kind: str, seed: int, number: int) -> dict[str, Any]:
    """The overrides of one joint. They do not depend on which others are run."""
    uniform = np.random.default_rng([seed, kind == "lobed", number]).uniform
    diameter = float(np.exp(uniform(np.log(8), np.log(120))))
    keys = {
        "bore.diameter": diameter,
        "hub.length": diameter * uniform(0.4, 1.3),
        "hub.outer_diameter": diameter * uniform(1.6, 2.6),
        "shaft.blank_diameter": diameter * uniform(0.86, 0.92),
        "joining.friction": uniform(0.1, 0.25),
        "target.pressure": uniform(120, 380),
        "target.edge_ratio": uniform(0.7, 1.5),
    }
    if kind == "lobed":
        lobes = int(uniform(3, 13))
        # The flank of a simple hypotrochoid reaches 28° at an eccentricity of about 0.4 / (lobes - 1).
        eccentricity = min(0.08, 0.4 / (lobes - 1)) * uniform(0.6, 0.95)
        keys["shaft.blank_diameter"] = min(keys["shaft.blank_diameter"], 0.95 * (1 - eccentricity) * diameter)
        keys |= {"bore.lobes": lobes, "bore.eccentricity": eccentricity, "bore.f2_f1": 0.0}
        keys |= {"target.pressure": uniform(60, 130), "target.edge_ratio": uniform(0.8, 1.2)}
    rounded = {key: value if key == "bore.lobes" else float(f"{value:.3g}") for key, value in keys.items()}
    return rounded | {"shaft.material": "16MnCr5" if uniform() < 0.6 else "42CrMo4"}


def out_of_reach(case: Case, best: Bore) -> bool:
    """Whether the best bore falls short of the mean even with a tenth, or a third, of its clearance taken."""
    setup = case.forming("this benchmark")
    solver, clearance = (
        case.process.solver(setup, case.bore),
        best.radii.min(axis=0) - setup.blank_diameter / 2,
    )
    for share in (0.1, 1 / 3):
        bore = best.with_radii(best.radii - share * clearance)
        try:
            if case.target.mean_miss(read_tracks(bore, solver.run(bore).contact)) >= -MEAN_TOLERANCE:
                return False
        except SolverError:
            continue
    return True


def run(kind: str, seed: int, number: int, folder: Path) -> bool:
    """Print one joint's line, and tell whether it passes."""
    keys = random_keys(kind, seed, number)
    case, label = (
        load_case(KINDS[kind][0], keys),
        " ".join(f"{key.split('.')[1]}={value}" for key, value in keys.items()),
    )
    try:
        result = run_optimization(case, folder / f"{kind}-{seed}-{number}", Observer(), report=False)
    except SolverError as error:
        print(f"MISS {number}: {error}; {label}", flush=True)
        return False
    search, verified = result.search, result.search.verified
    passed = search.status == "converged" or (
        search.status == "unreachable" and out_of_reach(case, result.state.bore)
    )
    means = "+".join(f"{track.mean:.0f}" for track in verified.tracks.values()) if verified else ""
    found = (
        f"{verified.rmse:.1f} MPa of {means} on {verified.preset}, {len(verified.history)} checks"
        if verified
        else "not verified"
    )
    print(
        f"{'ok' if passed else 'MISS':5}{number}: {search.status} after {search.simulations}, {found}, "
        f"{search.total_seconds:.0f} s; {label}",
        flush=True,
    )
    return passed


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("numbers", nargs="*", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("results/random"))
    given = parser.parse_args()
    passes = [
        run(given.kind, given.seed, number, given.out)
        for number in given.numbers or range(KINDS[given.kind][1])
    ]
    print(f"{sum(passes)} of {len(passes)} pass")
    sys.exit(not all(passes))
