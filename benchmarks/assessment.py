"""The service load against the published tests, its cost, and its numerical settings.

python -m benchmarks.assessment published|variants|search|contact [--preset draft] [--out FOLDER]
"""

import argparse
import time
from pathlib import Path

from hubshape.fem.forming.joining import Joining
from hubshape.fem.mechanics.pair import Pair
from hubshape.fem.service.rig import Accuracy, Service
from hubshape.fem.service.setup import CycleHistory
from hubshape.fem.service.torsion import torque_cycles
from hubshape.optimizer.fatigue import PUBLISHED_RATIOS
from hubshape.postprocess.fatigue.assessment import Peak
from hubshape.postprocess.fatigue.evaluation import evaluate_cycle
from hubshape.runs.assessment.fatigue_search import FIRST_SIMULATIONS, run_fatigue_search
from hubshape.runs.assessment.job import assess_run
from hubshape.runs.assessment.torsion import assess_pair
from hubshape.runs.case.case import Case, load_case
from hubshape.runs.jobs.joining import run_optimization
from hubshape.runs.observer import Observer

TESTED_SET_TORQUE = {"A-4": 843, "U-2": 885}
"""At 0.1° of permanent twist, in N·m (Ulrich 2024)."""


def _joined(case: Case) -> tuple[Pair, float]:
    """The joint, and the CPU seconds of its joining."""
    started = time.process_time()
    press = Joining(case.setup, case.bore).join(case.bore)
    return press.pair, time.process_time() - started


def _peak(peak: Peak) -> str:
    return f"{1e3 * peak.max:.2f} ‰ at z = {peak.z:.1f}, φ = {peak.phi:.3g}°"


def published(preset: str) -> None:
    """The published lobed joints, and what assessing them costs beside joining them."""
    for name, torques in (("A-4", (558, 750)), ("U-2", (750,))):
        pair, joining = _joined(load_case(name, {"mesh.preset": preset}))
        for torque in torques:
            case = load_case(name, {"mesh.preset": preset, "load.torque": [0, torque]})
            started = time.process_time()
            summary, maps = assess_pair(pair, case.bore, case, Observer())
            ratio = (time.process_time() - started) / joining
            cycle = summary.cycle
            assert cycle is not None and maps.cycle is not None
            edge = ", ".join(f"{1e3 * fs:.2f}" for fs in maps.cycle.shaft.fs[:, 0])
            print(
                f"{name} at {torque} N·m: FS of shaft {_peak(cycle.shaft['fs'])}, "
                f"of hub {_peak(cycle.hub['fs'])}; hub at {cycle.hub_von_mises:.0f} MPa\n"
                f"  shaft's FS round the lobe at z = {maps.cycle.z[0]:.2f}, in ‰: {edge}\n"
                f"  friction work / loop area {cycle.total_friction_work / cycle.loop_area:.3f}; "
                f"0.1° set at {summary.capacity.set_torque:.0f} N·m, tested {TESTED_SET_TORQUE[name]}; "
                f"pull-off {summary.capacity.pull_off_force:.0f} N; {ratio:.1f} times the joining",
                flush=True,
            )


def variants(preset: str, out: Path) -> None:
    """Optimise, assess and rank the five published targets."""
    assessed, keys = {}, {"mesh.preset": preset, "optimizer.max_simulations": FIRST_SIMULATIONS}
    for number, ratios in enumerate(PUBLISHED_RATIOS, 1):
        case = load_case("trochoid-80", keys | {"target.edge_ratio": list(ratios)})
        run = run_optimization(case, out / f"variant-{number}", Observer(), report=False)
        assessed[number] = summary = assess_run(run.folder, {}, Observer(), report=False).record
        cycle = summary.cycle
        assert cycle is not None
        print(
            f"variant {number}: RMSE {run.summary['rmse']:.0f} MPa; "
            f"FS of shaft {_peak(cycle.shaft['fs'])}, of hub {_peak(cycle.hub['fs'])}; "
            f"hub at {cycle.hub_von_mises:.0f} MPa, "
            f"ruled out: {summary.rating.ruled_out}",
            flush=True,
        )
    print("ranking:", *sorted(assessed, key=lambda number: assessed[number].rating.order))


def search(preset: str, out: Path, simulations: int) -> None:
    """The fatigue search, whose first targets are the published ones."""
    keys = {"mesh.preset": preset, "optimizer.objective": "fatigue", "optimizer.max_simulations": simulations}
    summary = run_fatigue_search(
        load_case("trochoid-80", keys), out / "fatigue", Observer(), report=False
    ).summary
    for trial in summary["trials"]:
        pressure, ratios = trial["target"]["pressure"], tuple(trial["target"]["edge_ratio"])
        known = pressure == 80 and ratios in PUBLISHED_RATIOS
        name = f"variant {PUBLISHED_RATIOS.index(ratios) + 1}" if known else "search"
        print(
            f"{name}: {pressure:.0f} MPa, ratios {ratios[0]:.2f}, {ratios[1]:.2f}: "
            f"RMSE {trial['rmse']:.0f} MPa, "
            f"FS {trial['fs']}, hub at {trial['hub_von_mises_loaded']} MPa, ruled out: {trial['ruled_out']}"
        )
    print(*(f"{key}: {summary[key]}" for key in ("status", "simulations", "target", "fs")), sep=", ")


def contact(preset: str) -> None:
    """A round joint under other penalties and tolerances, and the share of the plane search in the time."""
    case = load_case("A-cylinder", {"mesh.preset": preset})
    (pair, joining), setup = _joined(case), case.service()
    # The first round only loads the compiled kernels.
    settings = [
        Accuracy(),
        Accuracy(1, 0.3),
        Accuracy(2, 2),
        Accuracy(),
        Accuracy(10, 50),
        Accuracy(tolerance=1e-7),
    ]
    for number, accuracy in enumerate(settings):
        started = time.process_time()
        history = torque_cycles(Service(pair, setup, setup.friction, accuracy), setup)
        assert isinstance(history, CycleHistory)
        cycled = time.process_time()
        cycle = evaluate_cycle(
            history, setup.shaft_material, case.setup.hub_material, case.measure_settings()
        )
        if number:
            print(
                f"{accuracy}: FS {1e3 * cycle.shaft.fs.max():.3f} and {1e3 * cycle.hub.fs.max():.3f} ‰, "
                f"slip {1e3 * cycle.hub.slip.max():.2f} µm, work {cycle.hub.friction_work.max():.3f} "
                f"N/mm; cycles {(cycled - started) / joining:.1f} times the joining, "
                f"all measures {(time.process_time() - cycled) / (cycled - started):.3f} of the cycles"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["published", "variants", "search", "contact"])
    parser.add_argument("--preset", default="draft")
    parser.add_argument(
        "--out", type=Path, default=Path("results", "strategies"), help="runs here are resumed"
    )
    parser.add_argument("--simulations", type=int, default=85, help="of the search")
    given = parser.parse_args()
    if given.part == "variants":
        variants(given.preset, given.out)
    elif given.part == "search":
        search(given.preset, given.out, given.simulations)
    else:
        {"published": published, "contact": contact}[given.part](given.preset)


if __name__ == "__main__":
    main()
