"""The outer part of a hub that is no plain ring, meshed freely and joined to the ring inside it."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from hubshape.geometry.arrays import Floats, Ints
from hubshape.geometry.gmsh_session import gmsh_session
from hubshape.geometry.meshing.mesh import Mesh, with_midsides
from hubshape.geometry.polyline import cut_at, simplified

_GRIPPED = 0.9
"""The segments grip the piece of the outside that has at least this share of the largest radius there."""


def with_rim(ring: Mesh, outside: Floats, size: float) -> Mesh:
    """A ``ring``, with an even number of cells along z, filled out to the (r, z) ``outside``; mm.

    Its ``seat`` then reaches to the end of the face at z = 0, and its ``outside`` is what the segments grip.
    ``contour`` is the whole outside, and ``drive`` its widest piece. Cells are at most about ``size`` long.
    """
    order = ring.order
    joint = ring.edges["outside"][::order]
    length = ring.points[joint[-1], 1]
    corners = cut_at(simplified(outside, 2e-3 * ring.radius.max()), (0.0, length))
    rim = _mesh(ring.points[joint[::2]], corners, size)
    rim = with_midsides(rim) if order == 2 else rim
    # The free mesh has halved each pair of cells evenly, and the ring has not.
    shared = ring.edges["outside"]
    numbers = np.full(len(rim.points), -1)
    numbers[rim.edges["joint"]] = shared
    numbers[numbers < 0] = len(ring.points) + np.arange((numbers < 0).sum())
    points, cells = np.vstack([ring.points, rim.points[numbers >= len(ring.points)]]), numbers[rim.cells]
    if order == 2:
        points[cells[:, 4:]] = (points[cells[:, :4]] + points[np.roll(cells[:, :4], -1, axis=1)]) / 2
    contour = numbers[rim.edges["contour"]]
    ends = points[contour[::order]]
    (r, z), rise = ((ends[1:] + ends[:-1]) / 2).T, np.diff(ends[:, 1])
    beside, upright = (rise > 0) & (z > 0) & (z < length), rise > 0
    edges = {
        "seat": np.append(ring.edges["seat"], numbers[rim.edges["below"]][1:]),
        "contour": contour,
        "outside": _run(contour, np.where(beside, r, 0), _GRIPPED),
        "drive": _run(contour, np.where(upright, r, 0), 0.999),
    }
    return replace(
        ring,
        points=points,
        cells=np.vstack([ring.cells, cells]),
        copies=np.arange(len(points))[None],
        edges={**ring.edges, **edges},
    )


def _run(chain: Ints, radii: Floats, share: float) -> Ints:
    """The cells of a ``chain`` round the widest, while they have this ``share`` of its radius."""
    runs = np.cumsum(narrow := radii < share * radii.max())
    cells = np.flatnonzero((runs == runs[radii.argmax()]) & ~narrow)
    order = (len(chain) - 1) // len(radii)
    return chain[order * cells[0] : order * (cells[-1] + 1) + 1]


def _mesh(joint: Floats, corners: Floats, size: float) -> Mesh:
    """Linear quadrilaterals, with two along each piece of the ``joint``."""
    with gmsh_session() as gmsh:
        geo = gmsh.model.geo
        inner, outer = ([geo.addPoint(r, z, 0, 2 * size) for r, z in each] for each in (joint, corners))
        chains = {
            "below": [inner[0], outer[0]],
            "contour": outer,
            "above": [outer[-1], inner[-1]],
            "joint": inner,
        }
        lines = {name: [geo.addLine(*ends) for ends in pairwise(chain)] for name, chain in chains.items()}
        for line in lines["joint"]:
            geo.mesh.setTransfiniteCurve(line, 2)
        loop = [
            *lines["below"],
            *lines["contour"],
            *lines["above"],
            *(-line for line in lines["joint"][::-1]),
        ]
        geo.addPlaneSurface([geo.addCurveLoop(loop)])
        geo.synchronize()
        gmsh.option.setNumber("Mesh.SubdivisionAlgorithm", 1)
        try:
            gmsh.model.mesh.generate(2)
        finally:
            gmsh.option.setNumber("Mesh.SubdivisionAlgorithm", 0)
        places = gmsh.model.mesh.getNodesByElementType(3, returnParametricCoord=False)[1].reshape(-1, 3)[
            :, :2
        ]
        along = {
            name: [gmsh.model.mesh.getNodes(1, line, True, False)[1].reshape(-1, 3)[:, :2] for line in own]
            for name, own in lines.items()
        }
    points, cells = np.unique(places, axis=0, return_inverse=True)
    tree, edges = KDTree(points), {}
    for name, pieces in along.items():
        # gmsh lists the start and the end of a line last.
        ordered = [piece[np.argsort(np.linalg.norm(piece - piece[-2], axis=1))] for piece in pieces]
        edges[name] = tree.query(np.vstack([ordered[0][:1], *(piece[1:] for piece in ordered)]))[1]
    return Mesh(points, cells.reshape(-1, 4), np.zeros(1), np.arange(len(points))[None], edges)
