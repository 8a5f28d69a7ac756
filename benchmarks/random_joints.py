"""Whether ``auto`` meets its target on seeded random joints, over the sizes and proportions that users bring.

python -m benchmarks.random_joints round|lobed [NUMBER ...] [--seed 0] [--out FOLDER]

With no numbers it runs 40 round or 12 lobed joints. Runs and verdicts are kept in the folder, so the
benchmark resumes. The first guess and the constants of the search were chosen on seeds 0, 7 and
8, and on the lobed joint 0 of seed 11. Going back after a finer mesh fails was made for the lobed joints
0 and 9 of seed 14.

A joint passes if it ends ``converged``, and its bore, solved afresh on ``fine``, meets the target; a round
one with no peak above twice the target. Or it ends ``unreachable``, with a proof: it names the bounds that
hold it back, and on ``draft`` neither a narrower bore nor another stroke meets the target. The exit status is
1 unless all pass, and at most one in ten is unreachable.
"""

import argparse
import sys
from pathlib import Path
from typing import Any

import numpy as np

from hubshape.case.observer import Observer
from hubshape.case.resolved.case import Case, load_case
from hubshape.fem.errors import SolverError
from hubshape.formats.files import read_json, write_json
from hubshape.geometry.bore import Bore
from hubshape.postprocess.tracks import Tracks, read_tracks
from hubshape.runs.jobs.joining import run_optimization
from hubshape.runs.store.folder import BEST_CASE

KINDS = {"round": ("round-250", 40), "lobed": ("trochoid-80", 12)}


def random_keys(kind: str, seed: int, number: int) -> dict[str, Any]:
    """The overrides of one joint. They do not depend on which others are run."""
    uniform = np.random.default_rng([seed, kind == "lobed", number]).uniform
    diameter = float(np.exp(uniform(np.log(8), np.log(120))))
    keys = {
        "bore.diameter": diameter,
        "hub.length": diameter * uniform(0.3, 1.7),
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


def solved(case: Case, bore: Bore) -> Tracks:
    """With no load path to start from."""
    return read_tracks(bore, case.process.solver(case.setup, case.bore).run(bore).contact)


def out_of_reach(best: Case) -> bool:
    """Whether the best bore still misses its target with less clearance, or with another stroke."""
    setup, bore = best.forming("this benchmark"), best.bore
    clearance = bore.radii.min(axis=0) - setup.blank_diameter / 2
    trials = [(best, bore.with_radii(bore.radii - share * clearance)) for share in (0.1, 1 / 3)]
    trials += [(best.changed({"joining.stroke": share * setup.stroke}), bore) for share in (0.95, 1.05)]
    for trial in trials:
        try:
            if best.target.is_met(solved(*trial)):
                return False
        except SolverError:
            continue
    return True


def judge(case: Case, folder: Path) -> dict[str, Any]:
    """Shape one joint. Gives its ``status``, whether it has ``passed``, and the figures as a ``text``."""
    try:
        search = run_optimization(case, folder, Observer(), report=False).search
        finer = len(search.verified.history) if search.verified else 0
        text = (
            f"{search.simulations} simulations, {finer} finer, {search.responses} responses, "
            f"{search.total_seconds:.0f} s"
        )
        if search.status != "converged":
            named = search.status == "unreachable" and bool(search.held_by)
            proven = named and out_of_reach(load_case(folder / BEST_CASE))
            return {"status": search.status, "passed": proven, "text": f"{text}; {search.joint.warnings}"}
        fine = load_case(folder / BEST_CASE, {"mesh.preset": "fine"})
        tracks, target = solved(fine, fine.bore), fine.target
    except SolverError as error:
        return {"status": "failed", "passed": False, "text": str(error)}
    peak = next(iter(tracks.values())).pressure.max() / target.pressure
    text += f"; afresh {target.rmse(tracks) / target.scale(tracks):.1%}, peak {peak:.2f}"
    passed = target.is_met(tracks) and (peak <= 2 or case.bore.lobes > 0)
    return {"status": search.status, "passed": bool(passed), "text": text}


def run(kind: str, seed: int, number: int, folder: Path) -> dict[str, Any]:
    """Print one joint's line, and give its verdict."""
    keys, file = random_keys(kind, seed, number), folder / f"{kind}-{seed}-{number}.json"
    if not file.exists():
        write_json(file, judge(load_case(KINDS[kind][0], keys), file.with_suffix("")))
    verdict = read_json(file, ["status", "passed", "text"])
    label = " ".join(f"{key.split('.')[1]}={value}" for key, value in keys.items())
    print(
        f"{'ok' if verdict['passed'] else 'MISS':5}{number}: {verdict['status']}, {verdict['text']}; {label}",
        flush=True,
    )
    return verdict


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("numbers", nargs="*", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("results/random"))
    given = parser.parse_args()
    numbers = given.numbers or range(KINDS[given.kind][1])
    verdicts = [run(given.kind, given.seed, number, given.out) for number in numbers]
    passed = sum(verdict["passed"] for verdict in verdicts)
    unreachable = sum(verdict["status"] == "unreachable" for verdict in verdicts)
    print(f"{passed} of {len(verdicts)} pass; {unreachable} are unreachable")
    sys.exit(passed < len(verdicts) or 10 * unreachable > len(verdicts))
