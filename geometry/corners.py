"""Joining the rows of a user's table: by straight lines between corners, and by splines elsewhere.

A table does not say which of its points are corners, and one spline through all of them swings far from a
straight piece. So the corners are found from the points. Where that moves the curve, points are added until
one spline through all of them follows it; the rest of hubshape then needs to know nothing of corners.
Points in a plane are complex numbers, in mm.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import CubicSpline, PPoly

from hubshape.geometry.arrays import Bools, Floats, Ints
from hubshape.geometry.bore import SAMPLES, Bore
from hubshape.geometry.outline import polar_spline

TOLERANCE = 8e-5
"""As a share of the radius (1 µm at a diameter of 25 mm): a spline that strays less is left as it is."""
_FOLLOWED = TOLERANCE / 40
"""Likewise: points are added until the spline is this near to the lines and curves between the corners."""
_LONG = 3.0
"""A piece that is this many times as long as its neighbours is no step in the sampling of a curve."""
_SHARP = 8.0
"""A point at which the curve turns this many times as much as at the points nearby is a corner."""
_SECTION_POINTS = 4096
_MOST_STEPS = 10_000


class JoinedContours(NamedTuple):
    """Points through which one spline gives the contours that a table means, in mm."""

    z: Floats
    radii: Floats
    corners: Floats
    """The z of the inner corners. Empty if the table is one smooth curve; it then has no added points."""


def join_contours(z: Floats, radii: Floats) -> JoinedContours:
    """From a table's rising ``z`` (n,) and its ``radii`` (k, n), in mm."""
    size = float(radii.mean())
    smooth = JoinedContours(z, radii, np.zeros(0))
    if _is_computed_curve(z, radii) or spline_sags(z, radii).max() <= TOLERANCE * size:
        return smooth
    corners = [_find_corners(z + 1j * r, TOLERANCE * size, _straight_in_contour) for r in radii]
    curves = [_splines_between(z, r, own) for r, own in zip(radii, corners, strict=True)]

    def meant(at: Floats) -> Floats:
        return np.array([curve(at) for curve in curves])

    if np.abs(CubicSpline(z, radii, axis=1)(_probes(z)) - meant(_probes(z))).max() <= TOLERANCE * size:
        return smooth
    dense = subdivided(z, z[-1] / (SAMPLES - 1))
    # Each round halves the pieces next to a corner, and with them the swing of the spline.
    for _ in range(40):
        values, probes = meant(dense), _probes(dense)
        misses = np.abs(CubicSpline(dense, values, axis=1)(probes) - meant(probes)).max(axis=(0, 2))
        # With sags this small, the points are read back unchanged from a table.
        coarse = (misses > _FOLLOWED * size) | (spline_sags(dense, values) > TOLERANCE * size / 2)
        if not coarse.any():
            break
        dense = np.union1d(dense, probes[coarse, 1])
    return JoinedContours(dense, meant(dense), z[np.unique(np.concatenate(corners))[1:-1]])


def even_stations(bore: Bore, steps: int) -> Floats:
    """Even z (mm) through which a spline follows the bore: so many ``steps``, or more if it has corners.

    A bore whose own rows lie on these steps gets no more, whatever its radii.
    """
    while True:
        z = np.linspace(0, bore.length, steps + 1)
        through = CubicSpline(z, bore.contours(z), axis=1)
        misses = np.abs(through(_probes(z)) - bore.contours(_probes(z))).max(axis=(0, 2))
        # The scatter of measured rows makes all pieces miss alike, and a corner only a few.
        allowed = max(TOLERANCE / 4 * bore.radii.mean(), 10 * np.median(misses))
        if misses.max() <= allowed or steps > _MOST_STEPS:
            return z
        steps *= 2


def spline_sags(z: Floats, radii: Floats) -> Floats:
    """(n - 1,) how far the spline lies from the straight line between each two rows, in mm."""
    probes = _probes(z)
    chords = np.array([np.interp(probes, z, r) for r in radii])
    return np.abs(CubicSpline(z, radii, axis=1)(probes) - chords).max(axis=(0, 2))


def is_evenly_spaced(z: Floats) -> bool:
    """Whether the steps are equal, but for the rounding of a table."""
    return bool(np.ptp(np.diff(z)) < 0.1 * np.diff(z).mean())


def flats(points: np.ndarray) -> Bools:
    """Which pieces of a closed section, each from a point to the next, are flats that have no points.

    A flat comes again on every lobe. One long piece alone is a gap in the points.
    """
    lengths = np.abs(np.roll(points, -1) - points)
    long = lengths >= _LONG * np.maximum(np.roll(lengths, 1), np.roll(lengths, -1))
    long[long] = np.isclose(lengths[long], lengths[long, None], rtol=0.02).sum(axis=1) > 1
    return long


def join_section(points: np.ndarray) -> np.ndarray:
    """The points of a closed section round the origin; many more if a spline would bend its flats."""
    count, tolerance = len(points), TOLERANCE * float(np.abs(points).mean())
    starts = points[flats(points)]
    # The middle one of three turns has neighbours on both sides.
    found = _find_corners(np.tile(points, 3), tolerance, lambda run, _: np.isin(run[:-1], starts))
    corners = found[(count <= found) & (found < 2 * count)] - count
    if not corners.size:
        return points
    ring = np.roll(points, -corners[0])[np.arange(count + 1) % count]
    along = np.append(0, np.cumsum(np.abs(np.diff(ring))))
    curve = _splines_between(along, ring, np.append(corners - corners[0], count))
    dense = curve(subdivided(along, along[-1] / _SECTION_POINTS)[:-1])
    return (
        dense if np.abs(polar_spline(points)(np.angle(dense)) - np.abs(dense)).max() > tolerance else points
    )


def subdivided(points: np.ndarray, step: float) -> np.ndarray:
    """Real or complex ``points``, with each piece cut into equal ones that are no longer than ``step``."""
    parts = np.ceil(np.abs(np.diff(points)) / step - 1e-9).clip(min=1)
    given = np.append(0, np.cumsum(parts))
    return np.interp(np.arange(given[-1] + 1), given, points)


def _is_computed_curve(z: Floats, radii: Floats) -> bool:
    """Whether the rows are those of an optimised bore: many, evenly spaced, curved, and not rounded.

    That bore was simulated as one spline, even where a bound has put a kink into it.
    """
    if len(z) < SAMPLES // 3 or not is_evenly_spaced(z):
        return False
    curved = np.abs(np.diff(radii, 2)) > 1e-11 * radii.mean()
    return bool(np.mean(curved & (radii != radii.round(9))[:, 1:-1]) > 0.1)


def _find_corners(
    points: np.ndarray, tolerance: float, straight: Callable[[np.ndarray, float], Bools]
) -> Ints:
    """The numbers of the points at which a spline must end, with the first and the last.

    ``straight`` tells which pieces of a run of points are straight lines. The run between two corners is
    searched again, since its own ends show more.
    """
    corners, runs = {0, len(points) - 1}, [(0, len(points) - 1)]
    while runs:
        first, last = runs.pop()
        if last - first < 2:
            continue
        run = points[first : last + 1]
        lines = straight(run, tolerance) | _in_line(run, tolerance)
        # Three points between corners are too few to mean a curve.
        too_few = len(run) == 3 < len(points)
        found = (first + 1 + np.flatnonzero(lines[:-1] | lines[1:] | _sharp(run) | too_few)).tolist()
        if found:
            corners.update(found)
            runs += pairwise([first, *found, last])
    return np.array(sorted(corners))


def _turns(points: np.ndarray) -> Floats:
    """(n - 2,) the angle between the pieces at each inner point, in radians."""
    pieces = np.diff(points)
    return np.angle(pieces[1:] / pieces[:-1])


def _in_line(points: np.ndarray, tolerance: float) -> Bools:
    """The pieces on both sides of each point that lies on the line through its neighbours."""
    chords = points[2:] - points[:-2]
    offsets = ((points[1:-1] - points[:-2]) * chords.conj()).imag / np.abs(chords)
    near = np.abs(offsets) <= tolerance / 2
    before, after = np.append(0, offsets[:-1]), np.append(offsets[1:], 0)
    # One such point may also be where a smooth curve changes its side, or is flattest.
    between_corners = (before * after >= 0) & (np.abs(offsets) <= 0.02 * np.abs(before + after))
    on_line = near & (np.append(False, near[:-1]) | np.append(near[1:], False) | between_corners)
    return np.append(on_line, False) | np.append(False, on_line)


def _sharp(points: np.ndarray) -> Bools:
    """The inner points that turn far more than those nearby, of which one may be a step's other corner."""
    turns = np.abs(_turns(points))
    if len(turns) < 4:
        return np.zeros(len(turns), dtype=bool)
    nearby = np.delete(sliding_window_view(np.pad(turns, 3), 7), 3, axis=1)
    return turns > _SHARP * np.sort(nearby, axis=1)[:, -2]


def _straight_in_contour(points: np.ndarray, tolerance: float) -> Bools:
    """The pieces of a contour z + ir that are cylinders or long, or from which a spline swings away."""
    z, r = points.real, points.imag
    steps, rises = np.diff(z), np.diff(r)
    long = steps >= _LONG * np.maximum(np.append(0, steps[:-1]), np.append(steps[1:], 0))
    # A piece belongs to a curve if the curvature at its ends goes on in the points beyond them.
    bends = np.pad(np.diff(rises / steps) / (steps[1:] + steps[:-1]), 2, constant_values=np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.array([bends[:-3] / bends[1:-2], bends[3:] / bends[2:-1]])
    alike = (ratios > 0) if is_evenly_spaced(z) else (ratios > 0.5) & (ratios < 2)
    curved = alike.any(axis=0) & (alike | np.isnan(ratios)).all(axis=0)
    between = CubicSpline(z, r)(_probes(z))
    overshoots = np.abs(between - (r[:-1] + rises / 2)[:, None]).max(axis=1) - np.abs(rises) / 2
    monotonic = np.pad((rises[:-2] * rises[1:-1] > 0) & (rises[2:] * rises[1:-1] > 0), 1)[: len(rises)]
    swings = (overshoots > tolerance) & (monotonic | (overshoots > np.ptp(r) / 3))
    return ((long | (rises == 0)) & ~curved) | swings


def _splines_between(along: Floats, values: np.ndarray, corners: Ints) -> PPoly:
    """The curve that is one spline from each corner to the next; between two points, that is a line."""
    terms = np.zeros((4, len(along) - 1), dtype=values.dtype)
    terms[2], terms[3] = np.diff(values) / np.diff(along), values[:-1]
    for first, last in pairwise(corners):
        if last - first > 1:
            terms[:, first:last] = CubicSpline(along[first : last + 1], values[first : last + 1]).c
    return PPoly(terms, along)


def _probes(z: Floats) -> Floats:
    """(n - 1, 3) places within each piece."""
    return z[:-1, None] + np.diff(z)[:, None] * [0.2, 0.5, 0.8]
