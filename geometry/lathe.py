"""The bore as points for a lathe, and the hub as triangles."""

import math
from dataclasses import dataclass

import numpy as np

from hubshape.geometry.arrays import Floats, Ints
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError

MAX_POINTS = 3_000_000
SAG = 0.0005
"""How far the chord between two rings may lie from the arc of an edge, in mm."""


@dataclass(frozen=True, eq=False)
class LatheGrid:
    """Rings of points. Values on it have the shape (len(z), len(phi))."""

    phi: Floats
    """In radians, from a high point, anticlockwise seen from z = L; 2 pi is not repeated."""
    z: Floats
    """In mm, from 0 to the hub's length, so the last step may be shorter. The arcs have further rings."""

    @classmethod
    def with_steps(
        cls, length: float, angle_step: float, z_step: float, edge_radius: float = 0.0
    ) -> "LatheGrid":
        """Steps in degrees and mm; ``edge_radius`` in mm."""
        if not 0 < angle_step <= 30:
            raise InputError(f"the angle step must be above 0° and at most 30°, not {angle_step:g}")
        if not 0 < z_step <= length:
            raise InputError(f"the z step must be above 0 and at most {length:g} mm, not {z_step:g}")
        arcs = _arc_rings(length, edge_radius)
        if (360 / angle_step) * (length / z_step + 1 + len(arcs)) > MAX_POINTS:
            raise InputError(f"steps of {angle_step:g}° and {z_step:g} mm give more than {MAX_POINTS} points")
        # The slack keeps rounding from adding a step of no length.
        around, along = math.ceil(360 / angle_step - 1e-6), math.ceil(length / z_step - 1e-6)
        z = np.append(z_step * np.arange(along), length)
        # Two rings that nearly coincide would be one in the single precision of an STL file.
        apart = [ring for ring in arcs if np.abs(z - ring).min() > 1e-6 * length]
        return cls(np.radians(angle_step * np.arange(around)), np.union1d(z, apart))

    def with_corners(self, bore: Bore, corners: Floats) -> "LatheGrid":
        """With a ring at each of these z (mm) at which the chord between two rings would cut off a corner."""
        chords = [np.interp(corners, self.z, contour) for contour in bore.contours(self.z)]
        cut_off = np.abs(bore.contours(corners) - chords).max(axis=0, initial=0) > SAG / 10
        return LatheGrid(self.phi, np.union1d(self.z, corners[cut_off].round(6)))

    def points(self, radius: Floats) -> Floats:
        """(n, 3) points in mm at these radii, ring after ring."""
        x, y = radius * np.cos(self.phi), radius * np.sin(self.phi)
        return np.stack(np.broadcast_arrays(x, y, self.z[:, None]), axis=-1).reshape(-1, 3)


def hub_triangles(grid: LatheGrid, radius: Floats, outline: Floats) -> tuple[Floats, Ints]:
    """Points and triangles of the hub's closed surface, anticlockwise seen from outside the steel.

    ``outline`` has the (r, z) of its outside, from z = 0 on.
    """
    outside = LatheGrid(grid.phi, outline[::-1, 1]).points(outline[::-1, :1])
    points = np.vstack([grid.points(radius), outside])
    # The rings run up the bore and down the outside, and so close like those of a torus.
    here = np.arange(len(points)).reshape(-1, len(grid.phi))
    above, ahead, across = (np.roll(here, shift, axis=(0, 1)) for shift in ((-1, 0), (0, -1), (-1, -1)))
    return points, np.stack([here, above, across, here, across, ahead], axis=-1).reshape(-1, 3)


def _arc_rings(length: float, edge_radius: float) -> Floats:
    """z in mm, in even steps of the angle over both arcs."""
    if not edge_radius:
        return np.zeros(0)
    steps = max(8, math.ceil(np.pi / 2 / math.sqrt(8 * SAG / edge_radius)))
    from_face = edge_radius * (1 - np.cos(np.linspace(0, np.pi / 2, steps + 1)[1:]))
    # To the digits of the file: where the arc is steep, a z that is rounded later would not fit its radius.
    return np.concatenate([from_face, length - from_face]).round(6)
