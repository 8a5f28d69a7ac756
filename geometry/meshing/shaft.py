"""The meridian mesh of a turned shaft: plain, hollow, or with a shoulder before its seat."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hubshape.geometry.meshing.mesh import Mesh, Span, mesh_blocks


@dataclass(frozen=True)
class TurnedShaft:
    """The shaft of a shrink fit, in mm. The hub sits from z = 0, and the load comes from z < 0."""

    radius: float
    """Of the seat, with its share of the interference."""
    inner_radius: float
    projection: float
    """Past the hub's far face."""
    shoulder_radius: float
    """Before the seat: less than ``radius`` for a raised seat, more for a collar, the same for neither."""
    shoulder_distance: float
    """From the shoulder to the hub's face at z = 0."""
    fillet_radius: float
    """Of a raised seat. The arc is tangent to the thinner shaft, and ends at the seat's edge or face."""

    @property
    def fillet(self) -> tuple[float, float]:
        """Its height and its length."""
        height = min(self.fillet_radius, max(self.radius - self.shoulder_radius, 0.0))
        return height, float(np.sqrt(height * (2 * self.fillet_radius - height)))


@dataclass(frozen=True)
class Grading:
    """Cells that are ``edge`` (mm) wide at the hub's edge, and grow by ``growth`` from one to the next."""

    edge: float
    growth: float

    def size(self, distance: float) -> float:
        """In mm, at this distance (mm) from the edge."""
        return self.edge + self.growth * abs(distance)

    def spans(self, places: Sequence[float], origin: float) -> list[Span]:
        """The bands between the rising ``places``, for an edge at ``origin``."""
        return [Span.sized(a, b, self.size(a - origin), self.size(b - origin)) for a, b in pairwise(places)]


def mesh_shaft(shaft: TurnedShaft, seat: Sequence[Span], grading: Grading) -> Mesh:
    """Mesh the shaft, with the bands ``seat`` under the hub and one diameter of free length before it.

    Its edges: ``side`` (under the hub, upward) and ``bottom`` (the loaded end, outward).
    """
    (height, run), shoulder, length = shaft.fillet, -shaft.shoulder_distance, seat[-1].end
    # The fillet is drawn out of a block that is as thick as the fillet's upper end.
    neck = shaft.shoulder_radius + height
    neck = shaft.radius if np.isclose(neck, shaft.radius) else neck
    r = sorted({shaft.inner_radius, neck, shaft.radius})
    before = sorted({shoulder - run - 2 * shaft.radius, shoulder - run, shoulder, 0.0})
    after = sorted({length, length + shaft.projection})
    axial = [*grading.spans(before, 0.0), *seat, *grading.spans(after, length)]
    step, outside = before.index(shoulder), r.index(shaft.radius)
    absent = range(step) if neck < shaft.radius else range(step, len(axial))
    mesh = mesh_blocks(
        (r[0], before[0]),
        grading.spans(r, shaft.radius),
        axial,
        edges={
            "side": ((outside, len(before) - 1), (outside, len(before) - 1 + len(seat))),
            "bottom": ((0, 0), (r.index(neck), 0)),
        },
        voids=[(1, band) for band in absent],
    )
    radius, z = mesh.points.T
    along = (z - shoulder + run).clip(0, run)
    rise = shaft.fillet_radius - np.sqrt((shaft.fillet_radius**2 - along**2).clip(min=0))
    drop = np.where(z < shoulder - 1e-9, height - rise, 0.0)
    return mesh.moved(radius - drop * (radius - r[0]) / (neck - r[0]), z)
