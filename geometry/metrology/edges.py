"""The measured points on the arcs that round the edges. The map between the arcs does not rest on them."""

from dataclasses import dataclass, replace

import numpy as np

from hubshape.geometry.arrays import Floats
from hubshape.geometry.metrology.alignment import Stylus, Touches
from hubshape.geometry.metrology.deviation import DeviationMap, fit_deviation

_POINTS = 10_000
_SHARES = (0.004, 0.02, 0.05)
"""Of the edge radius: what tells an arc from a straight bore, and by how much either may be missed."""
_STEEPEST = np.radians(70)
"""Further round the arc, a point says more of z than of the radius."""


@dataclass(frozen=True)
class WrongEdge:
    """An edge that is not the nominal arc. In mm."""

    z: float
    excess: float
    """Of steel, along the arc's normal: the median of the points that miss it."""
    sharp: bool
    """The bore runs on straight where the arc should be."""


def fit_edges(
    probe: Stylus, centres: Floats, between: Touches, deviation: DeviationMap, scatter: float
) -> tuple[DeviationMap, list[WrongEdge]]:
    """The map carried on under the arcs that were cut as told, and the other edges.

    ``centres`` (n, 3) are the ball's on the arcs, in the bore's coordinates and in random order. The map
    ``deviation`` rests on the touches ``between`` the arcs, which have this ``scatter`` about it, in mm.
    """
    length, wrong, usable = probe.bore.length, [], []
    distinct, slack, notable = (max(5 * scatter, share * probe.edge_radius) for share in _SHARES)
    for face, own in ((0.0, centres[:, 2] < length / 2), (length, centres[:, 2] >= length / 2)):
        if not len(points := centres[own][:_POINTS]):
            continue
        as_if_sharp, enough = probe.touches(points), max(3, 0.1 * len(points))
        touches, angle, excess = _on_arc(probe, points, as_if_sharp, deviation, face)
        proud = (excess > distinct) & (np.abs(as_if_sharp.z - length / 2) <= length / 2)
        bend = np.abs(as_if_sharp.deviation - deviation(as_if_sharp.phi, as_if_sharp.z))
        straight = bend < np.minimum(slack, excess / 2)
        off = np.abs(excess) > notable
        if proud.sum() >= enough and straight[proud].mean() > 0.8:
            wrong.append(WrongEdge(face, float(np.median(excess[proud])), sharp=True))
        elif off.sum() >= enough:
            wrong.append(WrongEdge(face, float(np.median(excess[off])), sharp=False))
        else:
            usable.append(touches[~off & (angle < _STEEPEST)])
    if not usable:
        return deviation, wrong
    together = np.hstack([[each.phi, each.z, each.deviation] for each in (between[: 10 * _POINTS], *usable)])
    return replace(deviation, beyond=fit_deviation(probe.bore, Touches(*together))), wrong


def _on_arc(
    probe: Stylus, centres: Floats, as_if_sharp: Touches, deviation: DeviationMap, face: float
) -> tuple[Touches, Floats, Floats]:
    """Where each ball is nearest to the arc at the hub's ``face``, on the bore with its form error.

    Also the arc's angle there, in radians from the bore, and how far the ball stands off, in mm.
    """
    bore, edge, inward = probe.bore, probe.edge_radius, -1.0 if face else 1.0

    def surface(phi: Floats, angle: Floats) -> Floats:
        z = face + inward * edge * (1 - np.sin(angle))
        radius = bore.radius(phi, z) + deviation(phi, z) + edge * (1 - np.cos(angle))
        return np.column_stack([radius * np.cos(phi), radius * np.sin(phi), z])

    phi, past, step = as_if_sharp.phi, edge - inward * (as_if_sharp.z - face), 1e-6
    angle = np.arctan2(past, edge + probe.radius - as_if_sharp.deviation).clip(0, np.pi / 2)
    for _ in range(8):
        point = surface(phi, angle)
        around, over = ((surface(phi + a, angle + b) - point) / step for a, b in ((step, 0), (0, step)))
        reach = centres - point
        # Toward the nearest point. The ball's centre moves on a wider arc than its contact does.
        phi = phi + 0.7 * np.sum(reach * around, axis=1) / np.sum(around**2, axis=1)
        turn = np.sum(reach * over, axis=1) / np.sum(over**2, axis=1) * edge / (edge + probe.radius)
        angle = (angle + 0.7 * turn).clip(0, np.pi / 2)
    normal = inward * np.cross(around, over)
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    excess = np.sum(reach * normal, axis=1) - probe.radius
    facing = (-normal[:, 0] * np.cos(phi) - normal[:, 1] * np.sin(phi)).clip(min=0.1)
    return Touches(phi, point[:, 2], deviation(phi, point[:, 2]) - excess / facing), angle, excess
