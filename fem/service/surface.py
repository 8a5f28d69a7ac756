"""Reading shaft, hub and contact of a cyclic sector at the hub's surface points."""

import numpy as np
from scipy import sparse

from hubshape.fem.mechanics.pair import Pair, Solid, turns
from hubshape.geometry.arrays import Floats


class Surface:
    """The hub's surface points (lines, places), and the points of the shaft that face them.

    A sector of one element stands for a round joint, and is read as one line.
    """

    def __init__(self, pair: Pair, displacement: Floats) -> None:
        self._pair = pair
        hub = pair.hub.part
        self._angles = hub.mesh.angles
        self._lines = len(self._angles)
        self.phi = self._angles if self._lines > 2 else np.zeros(1)
        """In radians."""
        self.z = pair.space.points[hub.surface("bore")[0], 2]
        """In mm."""
        self._extrapolations = {solid: _extrapolation(solid) for solid in (pair.shaft, pair.hub)}
        self.face(displacement)

    def face(self, displacement: Floats) -> None:
        """Find the shaft's points anew; they are then followed wherever they slide."""
        pair, joint = self._pair, self._pair.joint
        x, y, heights = joint.positions.T.reshape(3, self._lines, -1)
        self._between_points = np.array([_linear(self.z, line) for line in heights])
        self._around = self._across(np.einsum("lzn,ln->lz", self._between_points, np.arctan2(y, x)))

        # The hub has moved too, so the nodes' heights in the bore are taken from the contact's points.
        origins = pair.space.points[joint.grid[0], 2]
        shares = (1 + np.polynomial.legendre.leggauss(heights.shape[1] // (len(origins) - 1))[0]) / 2
        to_nodes = _linear(origins, (origins[:-1, None] + np.diff(origins)[:, None] * shares).ravel())
        self._between_nodes = np.array([_linear(self.z, to_nodes @ line) for line in heights])

        hats = np.array([_linear(line, self.z).T for line in heights])
        depth = np.minimum(heights - self.z[0], self.z[-1] - heights)
        inside = (0.5 + depth / np.abs(np.gradient(heights, axis=1))).clip(0, 1)
        areas = np.einsum(
            "lzn,ln->lz", hats, inside * joint.deformed_areas(displacement).reshape(inside.shape)
        )
        self._densities = hats * joint.areas.reshape(self._lines, 1, -1) / areas[:, :, None]

    def hub_stress(self, stress: Floats) -> Floats:
        """(lines, places, 3, 3) from the hub's `nodal_stress`."""
        return stress[self._pair.hub.part.mesh.surface("bore")][: len(self.phi)]

    def shaft_stress(self, stress: Floats) -> Floats:
        """(lines, places, 3, 3) from the shaft's `nodal_stress`."""
        return self._read(self._between_nodes, stress[self._pair.joint.grid - self._pair.shaft.part.offset])

    def nodal_stress(self, solid: Solid, displacement: Floats) -> Floats:
        """(nodes, 3, 3) in MPa, along each node's own (r, φ, z), which turns with it."""
        part = solid.part
        stress = (self._extrapolations[solid] @ solid.stress().reshape(-1, 9)).reshape(-1, 3, 3)
        x, y, _ = (part.mesh.points + displacement[part.nodes]).T
        frames = turns(np.arctan2(y, x))
        stress = frames.swapaxes(1, 2) @ stress @ frames
        # A node on a cut face has half of its elements at the other face.
        first, last = part.mesh.copies[[0, -1]]
        stress[first] = stress[last] = (stress[first] + stress[last]) / 2
        return stress

    def values(self, values: Floats) -> Floats:
        """(lines, places, ...) from a smooth field (points, ...) at the contact's points."""
        return self._read(self._between_points, values.reshape(self._lines, -1, *values.shape[1:]))

    def density(self, values: Floats) -> Floats:
        """(lines, places) per area of the bore, from ``values`` per undeformed area at the contact's points.

        As with the pressure, what lies on a rounded edge counts toward the bore's end.
        """
        return self._read(self._densities, values.reshape(self._lines, -1))

    def _read(self, along: Floats, values: Floats) -> Floats:
        lines = np.einsum("lzn,ln...->lz...", along, values)
        return np.einsum("zpl,lz...->pz...", self._around, lines[:-1])

    def _across(self, angles: Floats) -> Floats:
        """Periodic weights (places, lines, lines - 1) from the shaft's lines at ``angles`` to the hub's."""
        pitch, each = np.ptp(self._angles), np.eye(self._lines - 1)
        return np.array(
            [
                np.transpose([np.interp(self.phi, at[:-1], one, period=pitch) for one in each])
                for at in angles.T
            ]
        )


def _linear(places: Floats, knots: Floats) -> Floats:
    """The weights (places, knots) of linear interpolation, constant beyond the ends."""
    index = np.interp(places, knots, np.arange(len(knots)))
    return (1 - np.abs(index[:, None] - np.arange(len(knots)))).clip(min=0)


def _extrapolation(solid: Solid) -> sparse.csr_array:
    """`Part.at_nodes` as a matrix, which is far quicker over many load steps."""
    part = solid.part
    cells = part.cells - part.offset
    shapes = np.array([np.asarray(shape)[0] for (shape,) in part.basis.basis])
    weights = np.linalg.inv(shapes).T / np.bincount(cells.ravel())[cells][:, :, None]
    rows, columns = np.broadcast_arrays(cells[:, :, None], np.arange(cells.size).reshape(len(cells), 1, -1))
    return sparse.csr_array((weights.ravel(), (rows.ravel(), columns.ravel())))
