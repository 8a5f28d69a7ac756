"""The meridian meshes of blank and hub, and the morph that fits one hub mesh to each new bore."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from hubshape.geometry.arrays import Floats
from hubshape.geometry.blank import Blank
from hubshape.geometry.bore import Bore
from hubshape.geometry.meshing.mesh import Mesh, Span, mesh_blocks, with_midsides


def _spans(stations: Sequence[tuple[float, float]]) -> list[Span]:
    """The bands between rising places, each given with the size of its cells."""
    return [Span.sized(start, end, first, last) for (start, first), (end, last) in pairwise(stations)]


def mesh_blank(blank: Blank, along: Sequence[tuple[float, float]], skin: float, core: float) -> Mesh:
    """Mesh the blank with quadratic cells, which thin from ``core`` to ``skin`` (mm).

    ``along`` gives heights above the fillet, up to the top, each with the length of the cells there. Its
    edges: ``side`` (over the shoulder's face and the fillet, and up the pin), ``top``, and the shoulder's
    ``bottom`` and ``rim``; and the ``hole``, if it has one.
    """
    radius, fillet, shoulder = blank.radius, blank.fillet_radius, blank.shoulder
    small = min(along[0][1], fillet)
    hole, wall = blank.inner_radius, radius - blank.inner_radius
    # A mandrel's friction shears the inside too, so the cells there are no more than twice the outermost.
    radial = _spans([(hole, min(2 * skin, wall / 3) if hole else core), (radius, min(skin, wall / 3))])
    radial += _spans([(radius, small), (radius + fillet, small), (blank.shoulder_radius, 4 * small)])
    axial = _spans([(blank.bottom, 8 * small), (shoulder, 1.5 * small)])
    axial += _spans([(shoulder, small), (shoulder + fillet, small), *along])
    top = len(axial)
    edges = {
        "ledge": ((3, 1), (1, 1)),
        "side": ((1, 1), (1, top)),
        "top": ((0, top), (1, top)),
        "bottom": ((0, 0), (3, 0)),
        "rim": ((3, 0), (3, 1)),
    } | ({"hole": ((0, 0), (0, top))} if hole else {})
    voids = [(i, j) for i in (1, 2) for j in range(1, top)]
    mesh = with_midsides(mesh_blocks((hole, blank.bottom), radial, axial, edges, voids))
    chains = dict(mesh.edges)
    chains["side"] = np.append(chains.pop("ledge"), chains["side"][1:])

    # Each side of the corner is laid on half of the arc, and draws the nodes behind it along.
    out, up = (mesh.points - [radius, shoulder]).T / fillet
    turn = np.pi / 4 * (1 + out.clip(0, 1) - up.clip(0, 1))
    shift = np.array([1 - np.cos(turn) - out.clip(0, 1), 1 - np.sin(turn) - up.clip(0, 1)])
    depth = np.hypot(out.clip(max=0), up.clip(max=0))
    reach = min(2.5, wall / fillet) if hole else 2.5
    r, z = mesh.points.T + fillet * shift * (1 - depth / reach).clip(min=0) ** 2
    followed = np.interp(r, [hole, radius, radius + fillet, blank.shoulder_radius], [0, 1, 1, 0])
    r = r + followed * (blank.radii(z.clip(min=shoulder)) - radius)
    return replace(mesh.moved(r, z), edges=chains)


def mesh_rounded_hub(
    radii: tuple[float, float, float],
    length: float,
    edge_radius: float,
    corner: float,
    along: float,
    rim: float,
    zone: tuple[float, float] | None = None,
    even: bool = False,
) -> Mesh:
    """Mesh a ring with rounded edges in quadratic cells; mm.

    ``radii`` are those of its bore, of where its seat begins, and of its outside. The cells are ``corner``
    wide at the edges, and grow to ``along`` in the bore and ``rim`` at the outside. Its edges: ``inside``
    (over the lower face, up the bore, and over the upper face), ``bore`` (between the middles of the arcs),
    ``seat`` (the lower face's outer part), ``outside`` and ``face`` (at z = L, outward).
    A ``zone`` is the length of the bore's first part, and that of the cells at its end. The number of
    cells along z can be made ``even``.
    """
    inner, seat, outer = radii
    corner = min(corner, edge_radius)
    middle = corner + (rim - corner) * (seat - inner) / (outer - inner)
    radial = _spans([(inner, corner), (inner + edge_radius, corner)])
    radial += _spans([(inner + edge_radius, 1.5 * corner), (seat, middle), (outer, rim)])
    # The pressure has short waves beside both edges, and furthest in from the upper one.
    free = length - 2 * edge_radius
    stations = [(0.0, corner), (edge_radius, corner), (edge_radius + 0.35 * free, 2.2 * along)]
    if zone:
        stations.insert(2, (edge_radius + min(zone[0], 0.2 * free), zone[1]))
    stations += [(edge_radius + 0.75 * free, along), (length - edge_radius, min(along, 2 * corner))]
    axial = [*_spans(stations), *_spans([(length - edge_radius, corner), (length, corner)])]
    if even and sum(span.cells for span in axial) % 2:
        axial[-3] = replace(axial[-3], cells=axial[-3].cells + 1)
    top = len(axial)
    edges = {
        "below": ((3, 0), (0, 0)),
        "bore": ((0, 0), (0, top)),
        "face": ((0, top), (3, top)),
        "seat": ((2, 0), (3, 0)),
        "outside": ((3, 0), (3, top)),
    }
    mesh = with_midsides(mesh_blocks((inner, 0.0), radial, axial, edges))
    chains = dict(mesh.edges)
    chains["inside"] = np.concatenate([chains.pop("below"), chains["bore"][1:], chains["face"][1:]])

    # The square in each corner becomes a quarter of a disc.
    r, z = mesh.points.T
    inward, outward = (
        (1 - depth / edge_radius).clip(min=0) for depth in (r - inner, np.minimum(z, length - z))
    )
    r = r + edge_radius * inward * (1 - np.sqrt(1 - outward**2 / 2))
    z = z + edge_radius * outward * (1 - np.sqrt(1 - inward**2 / 2)) * np.sign(length / 2 - z)
    return replace(mesh.moved(r, z), edges=chains)


def mesh_hub(
    radius: float, outer_radius: float, length: float, axial_size: float, skin_size: float, rim_size: float
) -> Mesh:
    """Mesh a plain ring whose linear cells thicken from ``skin_size`` at the bore to ``rim_size`` (mm).

    Its edges are named as in `mesh_rounded_hub`, but ``inside`` is only the ``bore``.
    """
    wall = Span.sized(radius, outer_radius, skin_size, rim_size)
    mesh = mesh_blocks(
        (radius, 0.0),
        radial=[Span(outer_radius, max(wall.cells, 3), wall.grading)],
        axial=[Span.sized(0.0, length, axial_size, axial_size)],
        edges={
            "bore": ((0, 0), (0, 1)),
            "face": ((0, 1), (1, 1)),
            "seat": ((0, 0), (1, 0)),
            "outside": ((1, 0), (1, 1)),
        },
    )
    chains = dict(mesh.edges)
    middle = np.searchsorted(mesh.radius[chains["seat"]], (radius + outer_radius) / 2) - 1
    return replace(mesh, edges=chains | {"inside": chains["bore"], "seat": chains["seat"][middle:]})


def hub_radii(ring: Mesh, bore: Bore, angles: Floats) -> Floats:
    """(angles, nodes) in mm: the nodes of a ring, moved radially so that its inside is ``bore``."""
    inner, outer = ring.radius.min(), ring.radius[ring.edges.get("contour", ring.edges["outside"])].min()
    rounding = ring.radius[ring.edges["bore"]].max() - inner
    heights, rows = np.unique(ring.points[:, 1].clip(0, bore.length), return_inverse=True)
    # The edges' arcs move as a whole; the bore's chain ends 0.29 of their radius out.
    share = ((outer - ring.radius) / (outer - inner - rounding / (1 - 0.5**0.5))).clip(0, 1)
    return ring.radius + share * (bore.radius(angles[:, None], heights)[:, rows] - inner)
