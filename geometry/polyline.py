"""Chains of straight pieces in a plane. Points are (n, 2), in mm."""

import numpy as np

from hubshape.geometry.arrays import Floats


def first_crossing(points: Floats) -> int | None:
    """The number of the first piece that crosses, touches or doubles back on an earlier one."""
    places = points @ np.array([1, 1j])
    pieces = np.diff(places)
    local = (places - places[:-1, None]) / pieces[:, None]
    sides, along = np.sign(local.imag.round(12)), local.real
    # Pieces on one line meet only where they overlap.
    apart = (np.maximum(along[:, :-1], along[:, 1:]) < 0) | (np.minimum(along[:, :-1], along[:, 1:]) > 1)
    parts = (sides[:, :-1] * sides[:, 1:] <= 0) & ~apart
    meets = np.tril(parts & parts.T, -2).any(axis=1)
    meets[1:] |= np.abs(np.angle(-pieces[1:] / pieces[:-1])) < 1e-9
    return int(meets.argmax()) if meets.any() else None


def simplified(points: Floats, tolerance: float) -> Floats:
    """With as few of its points as follow it within ``tolerance`` (Douglas and Peucker, 1973)."""
    places = (points - points[0]) @ np.array([1, 1j])
    distances = np.abs(places - (places / places[-1]).real.clip(0, 1) * places[-1])
    if distances[furthest := distances.argmax()] <= tolerance:
        return points[[0, -1]]
    return np.vstack(
        [simplified(points[: furthest + 1], tolerance)[:-1], simplified(points[furthest:], tolerance)]
    )


def cut_at(points: Floats, heights: tuple[float, ...]) -> Floats:
    """With a point wherever a piece passes one of these ``heights`` in its second coordinate."""
    for height in heights:
        over = points[:, 1] - height
        passing = np.flatnonzero(over[:-1] * over[1:] < 0)
        shares = over[passing] / (over[passing] - over[passing + 1])
        cuts = points[passing] + shares[:, None] * (points[passing + 1] - points[passing])
        cuts[:, 1] = height
        points = np.insert(points, passing + 1, cuts, axis=0)
    return points


def mean_radius(points: Floats, length: float) -> float:
    """Of a body's outside (r, z), between z = 0 and ``length``."""
    r, z = cut_at(points, (0.0, length)).T
    return float(np.trapezoid(r, z.clip(0, length)) / length)


def least_diameter(outer_diameter: float, outside: Floats | None) -> float:
    """Of a hub's (r, z) ``outside``; with none, that of the plain ring."""
    return outer_diameter if outside is None else 2 * float(outside[:, 0].min())


def hub_outline(outer_diameter: float, length: float, outside: Floats | None) -> Floats:
    """The (r, z) of a hub's ``outside``; with none, that of the plain ring."""
    return np.array([[outer_diameter / 2, 0], [outer_diameter / 2, length]]) if outside is None else outside
