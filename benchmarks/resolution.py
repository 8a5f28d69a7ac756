"""How the pressure and the cost depend on the resolution.

python -m benchmarks.resolution presets|noise|settings CASE [PRESET ...]

CASE may be the best.toml of a run. ``presets`` also takes "finer", the mesh that checks "fine".
"""

import argparse
import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

from hubshape.case.resolved.case import load_case
from hubshape.fem.forming.joining import Joining
from hubshape.fem.forming.presets import LOBED, ROUND
from hubshape.postprocess.tracks import Tracks, read_tracks


def _join(name: str, preset: str) -> tuple[dict[str, float], Tracks]:
    """One joining in this process, after a tiny one that loads the kernels."""
    warm = load_case("A-cylinder", {"joining.stroke": 0.01})
    Joining(warm.setup, warm.bore).run(warm.bore)
    case, started = load_case(name), time.process_time()
    state = Joining(replace(case.setup, preset=preset), case.bore).run(case.bore)
    tracks = read_tracks(case.bore, state.contact)
    return {
        "unknowns": state.unknowns,
        "Newton": state.newton_iterations,
        "CPU seconds": time.process_time() - started,
        "peak MB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        "mean MPa": state.mean_pressure,
        "hub MPa": state.hub_von_mises,
        "strain": state.pressing.largest_strain,
        "RMSE": case.target.rmse(tracks),
    } | {f"{name} MPa": track.mean for name, track in tracks.items()}, tracks


def presets(name: str, names: list[str]) -> None:
    """Each preset in a process of its own, and how far its tracks lie from those of the one before."""
    sizes = LOBED if load_case(name).bore.lobes else ROUND
    rows, differences = [], []
    for preset in names or sizes:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            row, tracks = pool.submit(_join, name, preset).result()
        print(preset, ", ".join(f"{key} {value:.5g}" for key, value in row.items()), flush=True)
        if rows:
            coarser, old, before = rows[-1]
            each = {name: track.error(before[name].pressure) for name, track in tracks.items()}
            differences.append((sizes[coarser].edge, sum(each.values())))
            exponent = np.log(row["CPU seconds"] / old["CPU seconds"]) / np.log(
                row["unknowns"] / old["unknowns"]
            )
            apart = ", ".join(f"{name} {value:.1f}" for name, value in each.items())
            print(
                f"  from {coarser}: {apart} MPa RMS; time grows with the unknowns to the power {exponent:.2f}"
            )
        rows.append((preset, row, tracks))
    if len(differences) > 1:
        rate = np.polyfit(*np.log(differences).T, 1)[0]
        print(f"the summed RMS difference falls with the cell size to the power {rate:.1f}")


def noise(name: str, names: list[str]) -> None:
    """Tilt the bore in steps of 10 µm from end to end, and print the scatter about each sample's line."""
    for preset in names or ["draft"]:
        case = load_case(name, {"mesh.preset": preset})
        bore, model, steps = case.bore, Joining(case.setup, case.bore), np.arange(-3, 4)
        pressures = []
        for step in steps:
            tilted = bore.with_radii(bore.radii + 0.01 * step * (bore.z / bore.length - 0.5))
            tracks = read_tracks(tilted, model.run(tilted).contact)
            pressures.append(np.concatenate([track.pressure[track.straight] for track in tracks.values()]))
        squares = np.polyfit(steps, pressures, 1, full=True)[1]
        print(f"{preset}: {np.sqrt(squares.mean() / (len(steps) - 2)):.2f} MPa RMS")


def settings(name: str, names: list[str]) -> None:
    """Refine one setting of a preset at a time."""
    factors = dict.fromkeys(["spacing", "edge", "skin", "core", "hub_spacing", "hub_corner"], 0.5)
    factors |= {"harmonics": 2, "reach": 2, "press_steps": 2, "release_steps": 4}
    factors |= {"contact_stiffness": 2, "shear_stiffness": 4, "early_tolerance_factor": 0.1}
    for preset in names or ["draft"]:
        case = load_case(name, {"mesh.preset": preset})
        model = Joining(case.setup, case.bore)
        base = read_tracks(case.bore, model.run(case.bore).contact)
        for key, factor in factors.items():
            finer = replace(model.resolution, **{key: getattr(model.resolution, key) * factor})
            tracks = read_tracks(case.bore, Joining(case.setup, case.bore, finer).run(case.bore).contact)
            moved = ", ".join(
                f"{name} {track.error(base[name].pressure):.1f}" for name, track in tracks.items()
            )
            print(f"{preset}, {key} × {factor:g}: {moved} MPa RMS", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (presets, noise, settings)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("case")
    parser.add_argument("presets", nargs="*")
    arguments = parser.parse_args()
    parts[arguments.part](arguments.case, arguments.presets)
