"""The speed of hubshape beside CalculiX, each on two cores, in one run. It takes about an hour.

python -m benchmarks.speed [jobs] [presets] [calculix] [--keep FOLDER]

Nothing else may run on the machine. With --keep, a run that was ended goes on from its finished parts.
The exit status is 1 if a figure misses its goal.
"""

import argparse
import shutil
import sys
import tempfile
import time
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from benchmarks import calculix
from benchmarks.calculix_timing import Profile, Usage, measure, run_hubshape
from hubshape.case.resolved.case import load_case
from hubshape.fem.forming.joining import Joining
from hubshape.fem.solver.frontal import SplitFrontal
from hubshape.fem.solver.tangent import Tangent
from hubshape.fem.solver.threads import serial_blas
from hubshape.formats.files import read_json, write_json

CORES = 2
LOBED, ROUND, JOB = "A-4", "A-250", "trochoid-80"


def verdict(name: str, figure: float, least: float = -np.inf, most: float = np.inf) -> bool:
    """Print a figure beside its goal."""
    goal = f"at least {least:g}" if np.isfinite(least) else f"at most {most:g}"
    print(
        f"{name}: {figure:.3g}, for a goal of {goal}{': MISSED' * (not least <= figure <= most)}", flush=True
    )
    return bool(least <= figure <= most)


def job(name: str, cores: int, folder: Path) -> float:
    """The wall time (s) of the whole command, with its checks and its report."""
    out = folder / f"{name}-{cores}"
    if not (record := out / "usage.json").exists():
        shutil.rmtree(out, ignore_errors=True)
        out.mkdir()
        command = [sys.executable, "-m", "hubshape", "optimize", name, "--out", str(out / "run")]
        write_json(record, asdict(measure(command, out, out / "log", cores, np.inf)))
    usage, summary = (
        Usage(**read_json(record, ["wall"])),
        read_json(out / "run" / "summary.json", ["verified"]),
    )
    verified = summary["verified"]
    print(
        f"{name}, {cores} cores: {summary['status']}, {verified['rmse']:.1f} MPa on {verified['preset']}, "
        f"{summary['simulations']} simulations and {len(list(out.glob('run/checks/*.json')))} checks, "
        f"{usage.wall:.0f} s, {usage.memory:.0f} MB",
        flush=True,
    )
    return usage.wall


def presets(folder: Path) -> tuple[Profile, bool]:
    """One joining on each preset. Gives that on the finest, and whether the goals are met."""
    case, rows = load_case(LOBED), {}
    for preset, cores in (("draft", CORES), ("standard", 1), ("standard", CORES), ("fine", CORES)):
        usage, run = run_hubshape(replace(case.setup, preset=preset), case.bore, folder, cores, whole=False)
        state, wall = run.state, run.clocks[-1, 1]
        rows[preset, cores] = state.unknowns, wall, wall / len(state.punch_travel)
        print(
            f"{LOBED} on {preset}, {cores} cores: {state.unknowns} unknowns, {state.newton_iterations} "
            f"iterations, {wall:.1f} s, {usage.memory:.0f} MB"
        )
    gain = rows["standard", 1][1] / rows["standard", CORES][1]
    # Amdahl's law, solved for the share that one core does alone.
    serial = (CORES / gain - 1) / (CORES - 1)
    print(f"{CORES} cores against one, on standard: {gain:.2f}, as if {serial:.0%} were serial")
    unknowns, *times = np.log([row for (_, cores), row in rows.items() if cores == CORES]).T
    whole, step = (np.polyfit(unknowns, each, 1)[0] for each in times)
    print(f"the time of a load step grows with the unknowns to the power {step:.2f}")
    met = verdict("power of the unknowns in the time", whole, most=1.4)
    return run, verdict("memory on fine, MB", usage.memory, most=1000) and met


def floor() -> None:
    """A joining beside one assembly, one factorisation and one solve for each of its load steps."""
    case = load_case(LOBED)
    joining, steps, least = Joining(case.setup, case.bore), 0, np.inf
    for name, press in joining.steps(case.bore):
        steps += 1
        if name == "press" and len(press.punch_forces) == joining.resolution.press_steps:
            solver, tangent = press.solver, Tangent(press.solver.space)
            factors = SplitFrontal(tangent.of(solver.terms).split())
            for _ in range(5):
                with serial_blas():
                    started = time.perf_counter()
                    residual = solver.residual(solver.unknowns)
                    tangent.of(solver.terms).split()
                    factors.factorise()
                    factors.solve(residual)
                least = min(least, time.perf_counter() - started)
    first, guide = joining.run_along({}, case.bore)
    later = joining.run_along(guide, case.bore.with_radii(case.bore.radii + 0.005))[0]
    print(f"floor: {steps} load steps of {1000 * least:.0f} ms")
    for name, state in (("alone", first), ("along the path of a bore that is 5 µm narrower", later)):
        print(
            f"  a joining {name}: {state.seconds:.1f} s, {state.newton_iterations} iterations, "
            f"{state.seconds / (steps * least):.1f} times the floor"
        )


def main() -> int:
    every = ["jobs", "presets", "calculix"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(every)}; all if none is given")
    parser.add_argument("--keep", type=Path, help="keeps the runs, and uses those of CalculiX again")
    options = parser.parse_args()
    if not (parts := set(options.parts or every)) <= set(every):
        parser.error(f"the parts are {', '.join(every)}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        floor()
        finest, met = presets(folder) if "presets" in parts else (None, True)
        wall = None
        if "jobs" in parts:
            job("round-250", CORES, folder)
            wall = job(JOB, CORES, folder)
            met &= verdict(f"{JOB} on {CORES} cores against one", job(JOB, 1, folder) / wall, least=1.6)
        for name, goal in {LOBED: 80, ROUND: 150}.items() if "calculix" in parts else ():
            comparison = calculix.compare(load_case(name), calculix.Settings(CORES), folder / name)
            print(f"\n{name}", *calculix.report(comparison, finest if name == LOBED else None), sep="\n")
            theirs = comparison.their_usage.wall if comparison.finished else np.nan
            met &= verdict(f"CalculiX over hubshape, {name}", theirs / comparison.our_usage.wall, least=goal)
            if name == LOBED and wall:
                met &= verdict(f"{JOB} over one joining of CalculiX", wall / theirs, most=0.5)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
