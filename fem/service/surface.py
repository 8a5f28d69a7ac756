"""Reading shaft, hub and contact of a cyclic model at the hub's surface points."""

import numpy as np

from hubshape.fem.mechanics.pair import Pair
from hubshape.fem.mechanics.readout import rising
from hubshape.fem.mechanics.solids import Solid
from hubshape.fem.service.averaging import Averaging
from hubshape.fem.solver.harmonics import turns
from hubshape.geometry.arrays import Bools, Floats

_INTERVALS = 30
"""The fewest round a lobe. The series has more to tell of where a peak lies than the lines alone."""


class Skin:
    """The nodes along one ``surface`` of a ``solid``, with its state averaged over ``length`` (mm)."""

    def __init__(self, solid: Solid, surface: str, unknowns: Floats, length: float) -> None:
        self._solid, self._nodes = solid, solid.part.mesh.edges[surface]
        moved = solid.space.displacement(unknowns)[:, solid.part.nodes]
        self._averaged = Averaging(solid.part, moved, self._nodes, length)
        self.heights = (solid.part.lines[..., 1] + moved[..., 2])[:, self._nodes]
        """(lines, nodes) in mm."""

    def stress(self, unknowns: Floats) -> Floats:
        """(lines, nodes, 3, 3) in MPa, along each node's own (r, φ, z), which turns with it."""
        part = self._solid.part
        moved = self._solid.space.displacement(unknowns)[:, part.offset + self._nodes]
        frames = turns(np.arctan2(moved[..., 1], part.lines[:, self._nodes, 0] + moved[..., 0]))
        return frames.swapaxes(2, 3) @ self._averaged(self._solid.stress()) @ frames

    def flow_stress(self) -> Floats:
        """(lines, nodes) in MPa."""
        return self._averaged(self._solid.flow_stress())


class Surface:
    """The hub's surface points (angles, places), and the points of the shaft that face them at ``unknowns``.

    Those are then followed wherever they slide. ``lengths`` (mm) are the material lengths of shaft and hub.
    """

    def __init__(self, pair: Pair, unknowns: Floats, lengths: tuple[float, float]) -> None:
        self._pair, harmonics, hub = pair, pair.space.harmonics, pair.hub.part.mesh
        self._lines = len(harmonics.angles)
        self._pitch = 2 * np.pi / max(harmonics.lobes, 1)
        count = max(self._lines, _INTERVALS) + 1
        self.phi = np.linspace(-0.5, 0.5, count) * self._pitch if harmonics.lobes else np.zeros(1)
        """In radians."""
        self.z = hub.points[hub.edges["bore"], 1]
        """In mm."""
        self.shaft, self.hub = (
            Skin(pair.shaft, "side", unknowns, lengths[0]),
            Skin(pair.hub, "bore", unknowns, lengths[1]),
        )
        self._on_lines = harmonics.interpolation(self.phi)
        self._face(unknowns)

    def _face(self, unknowns: Floats) -> None:
        joint, points = self._pair.joint, self._pair.joint.points
        harmonics = points.space.harmonics
        x, y, heights = joint.positions.T.reshape(3, self._lines, -1)
        ordered = rising(heights)
        self._distances = np.abs(ordered[:, None] - self.z[:, None])
        between_points = np.array([_linear(self.z, line) for line in ordered])
        angles = np.einsum("lzn,ln->lz", between_points, np.arctan2(y, x))
        self._around = self._across(angles)
        # Stress is read from the series, since a chord between two lines would cut its peaks off.
        moved = np.einsum("zpl,lz->zp", self._around, angles - harmonics.angles[:, None])
        self._series = harmonics.interpolation(self.phi - moved)
        # The hub has moved too, so the nodes' heights in the bore are taken from the contact's points.
        to_nodes = _linear(np.arange(float(len(points.chain))), points.places)
        self._between_nodes = np.array([_linear(self.z, to_nodes @ line) for line in ordered])
        middle = (heights @ to_nodes.T).mean(axis=0)
        self._outside = (middle < self.z[0]) | (middle > self.z[-1])
        # Of a shaft that is flush with its hub, the ends stand for it.
        self._outside[[0, -1]] = True

        hats, inside = np.array([_hats(line, self.z) for line in ordered]).swapaxes(0, 1)
        areas = np.einsum("lzn,ln->lz", inside, points.geometry(unknowns)[1].reshape(points.shape))
        self._densities = hats * joint.areas.reshape(self._lines, 1, -1) / areas[:, :, None]

    def of_hub(self, values: Floats) -> Floats:
        """(angles, places, ...) from values on the hub's `Skin`."""
        return np.tensordot(self._on_lines, values, 1)

    def of_shaft(self, values: Floats) -> Floats:
        """(angles, places, ...) from values on the shaft's `Skin`."""
        return _read(self._series, self._between_nodes, values)

    def outside(self, values: Floats) -> Floats:
        """(angles, nodes, ...) from values on the shaft's `Skin`, where that lies outside the bore."""
        return np.tensordot(self._on_lines, values[:, self._outside], 1)

    def where_touching(self, values: Floats, touching: Bools) -> Floats:
        """(angles, places, ...) from ``values`` (points, ...) at the nearest points that are ``touching``.

        It is 0 at a place with no such point under its hat, so nothing is read from within a gap.
        """
        near = (self._densities > 0) & touching.reshape(self._lines, 1, -1)
        nearest = np.where(near, self._distances, np.inf).argmin(axis=2, keepdims=True)
        around = self._around * near.any(axis=2).T[:, None]
        around /= around.sum(axis=2, keepdims=True).clip(min=1e-12)
        along = 1.0 * (nearest == np.arange(near.shape[2]))
        return _read(around, along, values.reshape(self._lines, -1, *values.shape[1:]))

    def density(self, values: Floats) -> Floats:
        """(angles, places) per area of the bore, from ``values`` per undeformed area at the contact's points.

        What lies past the first or the last place, on an edge's arc or on a face, counts toward that place.
        """
        return _read(self._around, self._densities, values.reshape(self._lines, -1))

    def _across(self, angles: Floats) -> Floats:
        """Periodic weights (places, angles, lines) from the shaft's lines at ``angles`` to the hub's."""
        pitch, each = self._pitch, np.eye(self._lines)
        return np.array(
            [np.transpose([np.interp(self.phi, at, one, period=pitch) for one in each]) for at in angles.T]
        )


def _read(around: Floats, along: Floats, values: Floats) -> Floats:
    """``values`` (lines, points, ...) weighted ``along`` each line, and then ``around`` the axis."""
    lines = along @ values.reshape(*values.shape[:2], -1)
    return (around @ lines.swapaxes(0, 1)).swapaxes(0, 1).reshape(around.shape[1], -1, *values.shape[2:])


def _hats(heights: Floats, z: Floats) -> tuple[Floats, Floats]:
    """The mean (z, heights) of each place's hat over the piece of surface that each point stands for.

    In the first the hats at the ends run on, and in the second they stop. Whether points or places lie
    closer, nothing is lost and no hat is empty.
    """
    bounds = np.concatenate([heights[:1], (heights[1:] + heights[:-1]) / 2, heights[-1:]])
    bounds += 1e-9 * np.arange(len(bounds))
    cuts = np.union1d(bounds, z.clip(bounds[0], bounds[-1]))
    middles, firsts = (cuts[1:] + cuts[:-1]) / 2, np.searchsorted(cuts, bounds[:-1])
    hats = _linear(middles, z).T * np.diff(cuts)
    inside = hats * ((z[0] < middles) & (middles < z[-1]))
    whole, cut = np.add.reduceat([hats, inside], firsts, axis=2) / np.diff(bounds)
    return whole, cut


def _linear(places: Floats, knots: Floats) -> Floats:
    """The weights (places, knots) of linear interpolation, constant beyond the ends."""
    index = np.interp(places, knots, np.arange(len(knots)))
    return (1 - np.abs(index[:, None] - np.arange(len(knots)))).clip(min=0)
