"""The meshes of a shrink fit: linear cells, with nodes that face each other across the seat."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hubshape.fem.shrink.setup import ShrinkSetup
from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.geometry.meshing.mesh import Mesh, Span
from hubshape.geometry.meshing.parts import hub_radii, mesh_hub
from hubshape.geometry.meshing.rim import with_rim
from hubshape.geometry.meshing.shaft import Grading, mesh_shaft

_LEAST_ARC_CELLS = 3
_CORE = 0.75
"""Of the least wall of a hub that is no plain ring: so much is meshed as a ring, and the rest freely."""


def mesh_fit(setup: ShrinkSetup, straight: Sequence[Span], grading: Grading) -> tuple[Mesh, Mesh]:
    """The shaft, and the hub with a plain bore. The bands ``straight`` lie between the edges' arcs."""
    seat, arc = list(straight), setup.hub_edge_radius
    if setup.hub_outside is not None and sum(span.cells for span in seat) % 2:
        seat[-1] = replace(seat[-1], cells=seat[-1].cells + 1)
    if arc:
        count = max(_LEAST_ARC_CELLS, round(arc / grading.edge))
        seat = [Span(arc, count), *seat, Span(seat[-1].end + arc, count)]
    shaft = mesh_shaft(setup.shaft, seat, grading)
    length, cells = seat[-1].end, sum(span.cells for span in seat)
    inner, outer = setup.diameter / 2, setup.hub_least_diameter / 2
    if setup.hub_outside is not None:
        outer = inner + _CORE * (outer - inner)
    ring = mesh_hub(inner, outer, length, length / cells, grading.edge, grading.size(outer - inner))
    facing = np.abs(shaft.points[shaft.edges["side"], 1])
    ring = ring.moved(ring.radius, facing[np.rint(ring.points[:, 1] / length * cells).astype(int)])
    if setup.hub_outside is None:
        return shaft, ring
    return shaft, with_rim(ring, setup.hub_outside, grading.size(outer - inner) / 2)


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
