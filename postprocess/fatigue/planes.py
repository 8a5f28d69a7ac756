"""The search for the critical plane: a coarse scan of all normals, then a local search from the best."""

from math import sqrt

import numpy as np

from hubshape.fem.kernels.compiled import inlined, kernel
from hubshape.geometry.arrays import Floats

SCAN_STEP = np.radians(4.0)
_FINEST_STEP = 1e-5
_LOCAL_MAXIMA = 8
"""At most this many maxima of the scan are refined."""
_CANDIDATE_SHARE = 0.95
"""A maximum of the scan is refined only if it reaches this share of the scan's best value."""


def hemisphere(step: float) -> Floats:
    """(planes, 3) normals about ``step`` (radians) apart, on a Fibonacci spiral."""
    index = np.arange(round(2 * np.pi / step**2)) + 0.5
    z, around = index / len(index), np.pi * (3 - np.sqrt(5)) * index
    return np.column_stack([np.sqrt(1 - z**2) * np.cos(around), np.sqrt(1 - z**2) * np.sin(around), z])


@inlined
def _measure(
    cycle: Floats, x: float, y: float, z: float, weights: Floats, shear: Floats, floor: float
) -> float:
    """The measure on the plane with the normal (x, y, z), or 0 if it is surely below ``floor``.

    With the weights (a, b) it is (a + b σ_n,max) times half the longest chord of the tensor shear strain's
    path; if a is 0, it is σ_n,max times the normal strain's amplitude. ``shear`` (4, steps) is scratch space.
    """
    steps = cycle.shape[1]
    peak = highest = -1e300
    lowest = 1e300
    mean_x = mean_y = mean_z = 0.0
    for t in range(steps):
        stress = cycle[0, t] * (x * x) + cycle[1, t] * (y * y) + cycle[2, t] * (z * z)
        stress += cycle[3, t] * (2 * x * y) + cycle[4, t] * (2 * y * z) + cycle[5, t] * (2 * x * z)
        xx, yy, zz, xy, yz, xz = (
            cycle[6, t],
            cycle[7, t],
            cycle[8, t],
            cycle[9, t],
            cycle[10, t],
            cycle[11, t],
        )
        u, v, w = xx * x + xy * y + xz * z, xy * x + yy * y + yz * z, xz * x + yz * y + zz * z
        normal = u * x + v * y + w * z
        peak, highest, lowest = max(peak, stress), max(highest, normal), min(lowest, normal)
        shear[0, t], shear[1, t], shear[2, t] = u - normal * x, v - normal * y, w - normal * z
        mean_x, mean_y, mean_z = mean_x + shear[0, t], mean_y + shear[1, t], mean_z + shear[2, t]
    if weights[0] == 0.0:
        return peak * (highest - lowest) / 2
    reach = 0.0
    for t in range(steps):
        u, v, w = shear[0, t] - mean_x / steps, shear[1, t] - mean_y / steps, shear[2, t] - mean_z / steps
        shear[3, t] = sqrt(u * u + v * v + w * w)
        reach = max(reach, shear[3, t])
    factor = weights[0] + weights[1] * peak
    if reach * factor <= floor:
        return 0.0
    # No chord from a point is longer than the way through the centre, which rules out most pairs.
    chord = reach
    for t in range(steps):
        if shear[3, t] + reach > chord:
            longest = 0.0
            for s in range(steps):
                u, v, w = shear[0, t] - shear[0, s], shear[1, t] - shear[1, s], shear[2, t] - shear[2, s]
                longest = max(longest, u * u + v * v + w * w)
            chord = max(chord, sqrt(longest))
    return factor * chord / 2


@inlined
def _refine(cycle: Floats, normal: Floats, value: float, weights: Floats, shear: Floats) -> float:
    """Move ``normal`` to the nearest maximum by a compass search, and return the measure there."""
    x, y, z = normal[0], normal[1], normal[2]
    step = SCAN_STEP / 2
    for _ in range(400):
        # Two directions across the normal (Duff and others, 2017).
        sign = 1.0 if z >= 0.0 else -1.0
        a = -1.0 / (sign + z)
        first, second = (1 + sign * x * x * a, sign * x * y * a, -sign * x), (x * y * a, sign + y * y * a, -y)
        start, origin, scale = value, (x, y, z), 1 / sqrt(1 + step * step)
        for p, q in ((step, 0.0), (-step, 0.0), (0.0, step), (0.0, -step)):
            u = scale * (origin[0] + p * first[0] + q * second[0])
            v = scale * (origin[1] + p * first[1] + q * second[1])
            w = scale * (origin[2] + p * first[2] + q * second[2])
            trial = _measure(cycle, u, v, w, weights, shear, value)
            if trial > value:
                value, x, y, z = trial, u, v, w
        if value <= start * (1 + 1e-9):
            step /= 2
            if step < _FINEST_STEP:
                break
    length = sqrt(x * x + y * y + z * z)
    normal[0], normal[1], normal[2] = x / length, y / length, z / length
    return value


@kernel
def search_planes(cycles: Floats, weights: Floats, scan: Floats, values: Floats, normals: Floats) -> None:
    """Fill each point's largest measure, at least 0, and its plane's normal.

    ``cycles`` is (points, 12, steps): the stress, then the strain, each along xx, yy, zz, xy, yz, xz.
    `_measure` explains ``weights``.
    """
    shear, scanned, normal = np.empty((4, cycles.shape[2])), np.empty(len(scan)), np.empty(3)
    apart = np.cos(2.5 * SCAN_STEP)
    for point in range(len(cycles)):
        cycle, floor = cycles[point], 0.0
        for k in range(len(scan)):
            scanned[k] = _measure(cycle, scan[k, 0], scan[k, 1], scan[k, 2], weights, shear, floor)
            floor = max(floor, _CANDIDATE_SHARE * scanned[k])
        values[point] = -1.0
        for candidate in range(_LOCAL_MAXIMA):
            top = scanned.argmax()
            if candidate > 0 and scanned[top] <= floor:
                break
            for i in range(3):
                normal[i] = scan[top, i]
            value = max(0.0, _refine(cycle, normal, scanned[top], weights, shear))
            if value > values[point]:
                values[point] = value
                for i in range(3):
                    normals[point, i] = normal[i]
            for k in range(len(scan)):
                if (
                    abs(scan[k, 0] * scan[top, 0] + scan[k, 1] * scan[top, 1] + scan[k, 2] * scan[top, 2])
                    > apart
                ):
                    scanned[k] = -1e300
