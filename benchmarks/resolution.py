"""How the pressure and the cost depend on the resolution.

python -m benchmarks.resolution presets|noise|settings CASE [PRESET ...]
"""

import argparse
import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

from hubshape.fem.forming.joining import Joining
from hubshape.postprocess.tracks import read_tracks
from hubshape.runs.case.case import load_case


def _join(name: str, preset: str) -> dict[str, float]:
    """One joining in this process, after a tiny one that loads the kernels."""
    warm = load_case(name, {"joining.stroke": 0.01})
    model = Joining(warm.setup, warm.bore)
    Joining(warm.setup, warm.bore, replace(model.resolution, press_steps=1, release_steps=1)).run(warm.bore)
    case = load_case(name, {"mesh.preset": preset})
    started = time.process_time()
    state = Joining(case.setup, case.bore).run(case.bore)
    return {
        "nodes": len(state.shaft.points) + len(state.hub.points),
        "unknowns": state.unknowns,
        "Newton": state.newton_iterations,
        "seconds": state.seconds,
        "CPU seconds": time.process_time() - started,
        "peak MB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        "punch kN": state.punch_force.max() / 1000,
        "mean MPa": state.mean_pressure,
    } | {f"{name} MPa": track.mean for name, track in read_tracks(case.bore, state.contact).items()}


def presets(name: str, names: list[str]) -> None:
    """Each preset in a process of its own; then each against the last."""
    rows = {}
    for preset in names or ["draft", "standard", "fine"]:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            rows[preset] = pool.submit(_join, name, preset).result()
        print(preset, ", ".join(f"{key} {value:.6g}" for key, value in rows[preset].items()), flush=True)
    *others, (finest, last) = rows.items()
    for preset, row in others:
        size = last["unknowns"] / row["unknowns"]
        exponent = np.log(last["CPU seconds"] / row["CPU seconds"]) / np.log(size)
        print(
            f"{preset} against {finest}: mean pressure {row['mean MPa'] / last['mean MPa'] - 1:+.1%}; "
            f"{size:.1f} times the unknowns, time exponent {exponent:.2f}"
        )


def noise(name: str, names: list[str]) -> None:
    """Tilt the bore in steps of 10 µm from end to end, and print the scatter about each sample's line."""
    for preset in names or ["draft"]:
        case = load_case(name, {"mesh.preset": preset})
        bore, model, steps = case.bore, Joining(case.setup, case.bore), np.arange(-3, 4)
        pressures = []
        for step in steps:
            tilted = bore.with_radii(bore.radii + 0.01 * step * (bore.z / bore.length - 0.5))
            tracks = read_tracks(tilted, model.run(tilted).contact)
            pressures.append(np.concatenate([track.pressure for track in tracks.values()]))
        squares = np.polyfit(steps, pressures, 1, full=True)[1]
        print(f"{preset}: {np.sqrt(squares.mean() / (len(steps) - 2)):.2f} MPa RMS")


def settings(name: str, names: list[str]) -> None:
    """Refine one setting of a preset at a time."""
    factors = {"spacing": 0.5, "skin": 0.5, "core": 0.5, "hub_spacing": 0.5, "press_steps": 2}
    factors |= {"release_steps": 4, "contact_stiffness": 4, "shear_stiffness": 4, "tolerance": 0.1}
    for preset in names or ["draft"]:
        case = load_case(name, {"mesh.preset": preset})
        model = Joining(case.setup, case.bore)
        base = model.run(case.bore).mean_pressure
        for key, factor in factors.items():
            finer = replace(model.resolution, **{key: getattr(model.resolution, key) * factor})
            pressure = Joining(case.setup, case.bore, finer).run(case.bore).mean_pressure
            print(f"{preset}, {key} × {factor:g}: {pressure / base - 1:+.2%}", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (presets, noise, settings)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("case")
    parser.add_argument("presets", nargs="*")
    arguments = parser.parse_args()
    parts[arguments.part](arguments.case, arguments.presets)
