"""The meridian meshes of blank and hub, and the morph that fits one hub mesh to each new bore."""

from dataclasses import dataclass, replace

import numpy as np

from hubshape.geometry.bore import Bore
from hubshape.geometry.meshing.mesh import Mesh, Span, mesh_blocks


@dataclass(frozen=True)
class Blank:
    """The shaft before the joining, in mm: a pin that stands on a wider shoulder."""

    radius: float
    shoulder_radius: float
    bottom: float
    """z of the shoulder's lower face."""
    shoulder: float
    """z of the shoulder's upper face."""
    guided: float
    """z above which the pin never leaves the sleeve."""
    top: float


def mesh_blank(blank: Blank, axial_size: float, skin_size: float, core_size: float) -> Mesh:
    """Mesh the blank with cells ``axial_size`` long, thinning from ``core_size`` to ``skin_size`` (mm).

    Its edges: the pin's ``side`` (upward), that side's ``foot``, and ``top``; the shoulder's ``bottom``,
    ``rim`` and ``ledge``.
    """
    # The pin sinks into the shoulder at their corner, which takes up stroke. Coarse cells hide that, and
    # very fine ones turn inside out under the bulge.
    across, along = max(skin_size, 0.036 * blank.radius), max(axial_size, 0.046 * blank.radius)
    mesh = mesh_blocks(
        (0.0, blank.bottom),
        radial=[
            Span.sized(0.0, blank.radius, core_size, skin_size),
            Span.sized(blank.radius, blank.shoulder_radius, 0.5 * across, 2.5 * across),
        ],
        axial=[
            Span.sized(blank.bottom, blank.shoulder, 5 * along, 0.6 * along),
            Span.sized(blank.shoulder, blank.guided, axial_size, axial_size),
            Span.sized(blank.guided, blank.top, axial_size, 2 * axial_size),
        ],
        edges={
            "side": ((1, 1), (1, 3)),
            "top": ((0, 3), (1, 3)),
            "bottom": ((0, 0), (2, 0)),
            "rim": ((2, 0), (2, 1)),
            "ledge": ((1, 1), (2, 1)),
        },
        voids=[(1, 1), (1, 2)],
    )
    side = mesh.edges["side"]
    foot = side[: 1 + np.searchsorted(mesh.points[side, 1], blank.shoulder + blank.radius / 2)]
    return replace(mesh, edges={**mesh.edges, "foot": foot})


def mesh_hub(
    radius: float, outer_radius: float, length: float, axial_size: float, skin_size: float, rim_size: float
) -> Mesh:
    """Mesh a plain ring whose cells thicken from ``skin_size`` at the bore to ``rim_size`` (mm).

    Its edges: ``bore`` and ``outside`` (upward), and ``face`` (at z = L, outward).
    """
    wall = Span.sized(radius, outer_radius, skin_size, rim_size)
    return mesh_blocks(
        (radius, 0.0),
        radial=[Span(outer_radius, max(wall.cells, 3), wall.grading)],
        axial=[Span.sized(0.0, length, axial_size, axial_size)],
        edges={"bore": ((0, 0), (0, 1)), "outside": ((1, 0), (1, 1)), "face": ((0, 1), (1, 1))},
    )


def morph_hub(ring: Mesh, bore: Bore) -> Mesh:
    """Move the nodes of a plain ring radially so that its inside is ``bore``."""
    inner, outer = ring.radius.min(), ring.radius.max()
    z = ring.points[:, -1]
    wall = bore.radius(ring.phi, np.clip(z, 0, bore.length))
    return ring.moved(wall + (ring.radius - inner) / (outer - inner) * (outer - wall), z)
