"""Whether whole joinings confirm the scatter and the scrap that hubshape predicts for a run.

python -m benchmarks.production RUN [stroke|force|paired|scrap ...] [--joints 64]

The joints are those of a tolerance study of the run's best bore, on its own mesh. Each is kept in the run's
sub-folder ``confirmed``, so the benchmark resumes. For "scrap", the press stops by stroke, and the load is so
near the nominal rating that some joints fail; that assesses the run. The exit status is 1 if a scatter is off
by more than 25 %, or the predicted scrap outside the 95 % interval of the one that is counted.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import qmc

import hubshape
from benchmarks.random_joints import solved
from hubshape.case.observer import Observer
from hubshape.case.resolved.case import Case, load_case
from hubshape.fem.errors import SolverError
from hubshape.formats.files import read_json, write_json
from hubshape.postprocess.fatigue.evaluation import static_capacity
from hubshape.postprocess.sensitivity import share_interval
from hubshape.runs.assessment.job import Bench
from hubshape.runs.assessment.rating import static_factors
from hubshape.runs.assessment.static import twist_new
from hubshape.runs.store.folder import BEST_CASE, SUMMARY
from hubshape.runs.store.pairing import Pairing
from hubshape.runs.store.scattered import scattered
from hubshape.runs.store.snapshot import take_snapshot

SAFETY = 1.04
"""Of the nominal joint, under the load at which the scrap is counted."""


def kept(file: Path, find: Callable[..., Any], *arguments: Any) -> Any:
    """What is found for the ``arguments``; None if a solve fails."""
    if not file.exists():
        try:
            write_json(file, {"found": find(*arguments)})
        except SolverError as error:
            write_json(file, {"found": None, "failure": str(error)})
    return read_json(file, ["found"])["found"]


def sample(nominal: Case, joints: int, pairing: Pairing | None = None) -> Iterator[tuple[int, Case]]:
    """Joints of the workshop, with their numbers."""
    scatter = nominal.scatter().of_press(nominal.settings.joining.force is not None)
    for number, row in enumerate(scatter.offsets(qmc.Sobol(len(scatter.ranges), seed=1).random(joints))):
        offsets = dict(zip(scatter.ranges, row.tolist(), strict=True))
        with tempfile.TemporaryDirectory() as scratch:
            yield number, scattered(nominal, pairing.of_joint(offsets) if pairing else offsets, Path(scratch))


def confirm_scatter(run: Path, way: str, joints: int) -> bool:
    """Print the way's line."""
    summary = read_json(run / SUMMARY, ["production"])
    nominal = load_case(run / BEST_CASE, {"joining.force": summary["punch_force"]} if way == "force" else {})
    scatter, tracks = nominal.scatter().of_press(way == "force"), solved(nominal, nominal.bore)
    pairing = Pairing.of(take_snapshot(run).search, nominal, scatter) if way == "paired" else None

    def change(case: Case) -> float:
        return nominal.target.difference(solved(case, case.bore), tracks)

    changes = [
        kept(run / "confirmed" / f"{way}-{number}.json", change, case)
        for number, case in sample(nominal, joints, pairing)
    ]
    found = np.percentile([each for each in changes if each is not None], 95)
    predicted = summary["production"][way]["rms_change_p95"]
    print(
        f"{way}: predicted {predicted:.1f} MPa, {predicted / found - 1:+.0%} off the {found:.1f} of "
        f"{joints} joinings; {changes.count(None)} failed",
        flush=True,
    )
    return bool(abs(predicted / found - 1) <= 0.25)


def rated_torque(case: Case) -> float:
    """In N·m."""
    rating = Bench(case, Observer()).cycles(case.bore).limits()[1]
    assert rating is not None
    return rating.load


def carries(case: Case) -> bool:
    """Whether no mode of the rating is past its limit under the case's load."""
    cycles = Bench(case, Observer()).cycles(case.bore)
    factors = static_factors(static_capacity(twist_new(cycles.pair, case)), case.service())
    shares = cycles.judge(1.0) if min(factors.values(), default=1) >= 1 else None
    return shares is not None and all(peak.max <= 1 for peak in shares.values())


def confirm_scrap(run: Path, joints: int) -> bool:
    """Print its line. A joint that cannot be solved counts as scrap, as it does in `assess`."""
    torque = round(kept(run / "confirmed" / "rating.json", rated_torque, load_case(run / BEST_CASE)) / SAFETY)
    keys = {"load.torque": [0, torque], "tolerances.workshop": "published"}
    predicted = hubshape.assess(run, overrides=keys).summary["production"]
    lower, upper = predicted["scrap_interval"]
    print(
        f"scrap under {torque} N·m: predicted {predicted['scrap']:.0%} ({lower:.0%} to {upper:.0%})",
        flush=True,
    )
    good = [
        kept(run / "confirmed" / f"carries-{number}.json", carries, case)
        for number, case in sample(load_case(run / BEST_CASE, keys), joints)
    ]
    bad = joints - good.count(True)
    lower, upper = share_interval(bad, joints)
    counted = f"{bad / joints:.0%} ({lower:.0%} to {upper:.0%})"
    print(f"scrap: {counted} of {joints} joinings; {good.count(None)} failed", flush=True)
    return bool(lower <= predicted["scrap"] <= upper)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path)
    parser.add_argument("parts", nargs="*", default=["stroke", "force", "paired", "scrap"])
    parser.add_argument("--joints", type=int, default=64)
    given = parser.parse_args()
    verdicts = [
        confirm_scrap(given.run, given.joints)
        if part == "scrap"
        else confirm_scatter(given.run, part, given.joints)
        for part in given.parts
    ]
    sys.exit(not all(verdicts))
