"""How well `hubshape correct` recovers a known form error, and the memory that a million points take.

python -m benchmarks.correction
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from hubshape.case.resolved.case import load_case
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.runs.workshop.export import write_points

FormError = Callable[[Floats, Floats], Floats]


def form_error(bore: Bore) -> FormError:
    """In mm: too small, tapered, wavy along z and, on lobes, flattened."""

    def error(phi: Floats, z: Floats) -> Floats:
        share, phase = z / bore.length, bore.lobes * phi
        axial = -0.04 + 0.03 * share + 0.008 * np.sin(5 * np.pi * share)
        return axial - 0.02 * np.cos(phase) * (1 + share) + 0.006 * np.cos(3 * phase)

    return error


def probed(
    bore: Bore, error: FormError, phi: Floats, z: Floats, probe_radius: float = 0.0, edge_radius: float = 0.0
) -> Floats:
    """(n, 3) centres of a ball that touches the bore with this error, by the surface's own tangents."""

    def surface(phi: Floats, z: Floats) -> Floats:
        radius = bore.cut_radius(phi, z, edge_radius) + error(phi, z)
        return np.column_stack([radius * np.cos(phi), radius * np.sin(phi), z])

    points = surface(phi, z)
    if not probe_radius:
        return points
    normal = np.cross(surface(phi + 1e-7, z) - points, surface(phi, z + 1e-6) - points)
    return points - probe_radius * normal / np.linalg.norm(normal, axis=1, keepdims=True)


def clamped(points: Floats, random: np.random.Generator, noise: float = 0.002) -> Floats:
    """The points as a machine gives them: turned by any angle, offset, tilted, with noise in each axis."""
    turn = Rotation.from_euler("zxy", [random.uniform(0, 360), *random.uniform(-0.1, 0.1, 2)], degrees=True)
    return turn.apply(points) + [*random.uniform(-0.2, 0.2, 2), 0] + random.normal(0, noise, points.shape)


def recovery_error(bore: Bore, error: FormError, corrected: Floats, edge_radius: float = 0.0) -> float:
    """RMS, in mm, of what a lathe with this error would cut from (n, 3) points, less the nominal bore."""
    x, y, z = corrected.T
    phi = np.arctan2(y, x)
    left = np.hypot(x, y) + error(phi, z) - bore.cut_radius(phi, z, edge_radius)
    # The rings lie closer on the arcs, so each counts by its share of the length.
    rings, ring = np.unique(z, return_inverse=True)
    return float(np.sqrt(np.average(left**2, weights=np.gradient(rings)[ring])))


def main() -> None:
    """Each trial is the command in a process of its own, so its memory includes reading and plotting."""
    print("| Case | Points | Error left, µm RMS | Peak memory, MB | CPU time, s |\n|---|---|---|---|---|")
    for name, count in (("A-250", 1000), ("A-4", 1000), ("A-4", 30_000), ("A-4", 1_000_000)):
        case, random = load_case(name), np.random.default_rng(count)
        bore, edge = case.bore, case.setup.hub_edge_radius
        error, places = form_error(bore), random.uniform(0, [2 * np.pi, bore.length], (count, 2))
        points = clamped(probed(bore, error, places[:, 0], places[:, 1], 1.5, edge), random)
        points[::100] += random.normal(0, 0.2, points[::100].shape)
        with tempfile.TemporaryDirectory() as folder:
            measured, out = Path(folder, "measured.csv"), Path(folder, "corrected.csv")
            write_points(measured, points)
            megabytes, seconds = _cost(["correct", name, str(measured), "--probe-radius=1.5", f"--out={out}"])
            left = recovery_error(bore, error, np.loadtxt(out, delimiter=",", skiprows=1), edge)
        print(f"| {name} | {count} | {1000 * left:.2f} | {megabytes:.0f} | {seconds:.0f} |", flush=True)


def _cost(arguments: list[str]) -> tuple[float, float]:
    """Peak resident memory in MB and CPU time in s of a command, on Linux."""
    child = subprocess.Popen([sys.executable, "-m", "hubshape", *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"hubshape {' '.join(arguments)} failed")
    return usage.ru_maxrss * 1024 / 1e6, usage.ru_utime + usage.ru_stime


if __name__ == "__main__":
    main()
