"""The meshes of a shrink fit: linear cells, with nodes that face each other across the seat."""

from collections.abc import Sequence

import numpy as np

from hubshape.fem.shrink.setup import ShrinkSetup
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.geometry.meshing.mesh import Mesh, Span
from hubshape.geometry.meshing.parts import hub_radii, mesh_hub
from hubshape.geometry.meshing.shaft import Grading, mesh_shaft

_LEAST_ARC_CELLS = 3


def mesh_fit(setup: ShrinkSetup, straight: Sequence[Span], grading: Grading) -> tuple[Mesh, Mesh]:
    """The shaft and a plain ring. The bands ``straight`` lie between the arcs of the hub's edges."""
    seat, arc = list(straight), setup.hub_edge_radius
    if arc:
        count = max(_LEAST_ARC_CELLS, round(arc / grading.edge))
        seat = [Span(arc, count), *seat, Span(seat[-1].end + arc, count)]
    shaft = mesh_shaft(setup.shaft, seat, grading)
    length, cells = seat[-1].end, sum(span.cells for span in seat)
    inner, outer = setup.diameter / 2, setup.hub_outer_diameter / 2
    ring = mesh_hub(inner, outer, length, length / cells, grading.edge, grading.size(outer - inner))
    facing = np.abs(shaft.points[shaft.edges["side"], 1])
    return shaft, ring.moved(ring.radius, facing[np.rint(ring.points[:, 1] / length * cells).astype(int)])


def arc_relief(z: Floats, length: float, edge_radius: float) -> Floats:
    """By how much the arcs of its edges widen a bore's radius at ``z``; all in mm."""
    along = (edge_radius - np.minimum(z, length - z)).clip(0, edge_radius)
    return edge_radius - np.sqrt(edge_radius**2 - along**2)


def bored(ring: Mesh, bore: Bore, edge_radius: float) -> Mesh:
    """The ``ring`` with this round bore and its rounded edges. Its nodes move only along the radius."""
    radius, z = hub_radii(ring, bore, np.zeros(1))[0], ring.points[:, 1]
    if edge_radius:
        depth = ring.radius - ring.radius.min()
        share = (1 - depth / min(3 * edge_radius, depth.max())).clip(min=0)
        radius += share * arc_relief(z, bore.length, edge_radius)
    return ring.moved(radius, z)
