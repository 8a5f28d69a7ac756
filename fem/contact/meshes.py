"""The mesh of a body: quadratic cells, graded toward the span and its ends."""

from typing import NamedTuple

import numpy as np

from hubshape.fem.contact.outline import Stretch
from hubshape.fem.contact.setup import Block, ContactSetup
from hubshape.fem.errors import SolverError
from hubshape.geometry.arrays import Floats, Ints
from hubshape.geometry.gmsh_session import gmsh_session, is_gmsh_error
from hubshape.geometry.meshing.mesh import Mesh, with_midsides


class Fineness(NamedTuple):
    """Of a preset."""

    cells: int
    """Along the span, if they were all as long as those in its middle."""
    growth: float
    """Of a cell's length, per distance from the span."""
    steps: int
    """Of a load whose path matters."""


PRESETS = {
    "draft": Fineness(44, 0.35, 6),
    "standard": Fineness(66, 0.28, 8),
    "fine": Fineness(88, 0.22, 12),
    "finer": Fineness(132, 0.17, 16),
}
_END_CELL = 0.3
"""The length of a cell at an end of the span, over that in its middle."""
_LEAST_SINE = 0.1
"""Of a cell's corners. Pairing gmsh's triangles halves the unknowns, but may leave a flatter one."""


class _Sizes:
    """The length of gmsh's cells in mm. Each is then cut into quadrilaterals half as long."""

    def __init__(self, setup: ContactSetup, body: Block) -> None:
        cells, growth, _ = PRESETS[setup.preset]
        x, points = setup.samples, body.outline.points
        self._span, self._growth = x + 1j * body.height(x), 2 * growth
        self._sizes = np.full(len(x), 2 * setup.length / cells)
        self._sizes[[-1] if setup.axisymmetric and x[0] == 0 else [0, -1]] *= _END_CELL
        self._largest = 2 * growth * min(np.ptp(points.real), np.ptp(points.imag))
        self.turn = growth
        """The most that the outline turns along one of them, in radians."""

    def __call__(self, point: complex) -> float:
        return min(float((self._sizes + self._growth * np.abs(self._span - point)).min()), self._largest)


def mesh_body(setup: ContactSetup, body: Block) -> Mesh:
    """Its chains are ``rim``, ``face``, and ``flat-0`` and so on. Their nodes lie on the outline itself."""
    outline, sizes = body.outline, _Sizes(setup, body)
    along = _boundary(setup, body, sizes)
    points, cells, rim = _fill(outline.at(along[:-1]), sizes, paired=True)
    sides = np.diff((points @ np.array([1, 1j]))[cells[:, [0, 1, 2, 3, 0, 1]]])
    if np.sin(np.angle(sides[:, 1:] / sides[:, :-1])).min() < _LEAST_SINE:
        points, cells, rim = _fill(outline.at(along[:-1]), sizes, paired=False)
    for parts in (2, 4):
        places = np.interp(np.arange(parts * (len(along) - 1) + 1) / parts, np.arange(len(along)), along)
        exact = outline.at(places)
        points[rim] = np.column_stack([exact.real, exact.imag])
        if parts == 2:
            mesh = with_midsides(Mesh(points, cells, np.zeros(1), np.arange(len(points))[None], {"rim": rim}))
            points, rim = mesh.points, mesh.edges["rim"]

    def chain(stretch: Stretch) -> Ints:
        first, last = (4 * np.abs(along - outline.along[end]).argmin() for end in stretch)
        return rim[first : last + 1]

    flats = {f"flat-{number}": chain(flat) for number, flat in enumerate(body.flats)}
    return Mesh(points, mesh.cells, mesh.angles, mesh.copies, {"rim": rim, "face": chain(body.face), **flats})


def _boundary(setup: ContactSetup, body: Block, sizes: _Sizes) -> Floats:
    """The lengths along the outline at which gmsh's cells meet it, from 0 to the whole."""
    outline = body.outline
    edges = [end for each in (setup.upper, setup.lower) for end in each.outline.ends(each.face)]
    ends = [0, -1, *body.face, *(end for flat in body.flats for end in flat)]
    breaks = np.unique([*outline.along[outline.corners], *outline.along[ends]])
    for place in outline.place(body.face, np.array([*setup.span, *edges])):
        # Right beside a corner, another node would leave a sliver.
        if np.abs(breaks - place).min() > 0.1 * sizes(complex(outline.at(place))):
            breaks = np.sort(np.append(breaks, place))
    pieces = np.diff(outline.points)
    turns = np.abs(np.angle(pieces / np.roll(pieces, 1))) * ~outline.corners[:-1]
    found = [0.0]
    for start, end in zip(breaks, breaks[1:], strict=False):
        places = [start]
        while places[-1] < end:
            places.append(min(end, places[-1] + sizes(complex(outline.at(places[-1]))) / 4))
        density = np.array([1 / sizes(point) for point in outline.at(np.array(places))])
        passed = np.cumulative_sum(np.diff(places) * (density[1:] + density[:-1]) / 2, include_initial=True)
        turned = np.interp(places, outline.along[:-1], np.cumsum(turns))
        passed += (turned - turned[0]) / sizes.turn
        count = max(1, round(passed[-1]))
        found += np.interp(passed[-1] * np.arange(1, count + 1) / count, passed, places).tolist()
    return np.array(found)


def _fill(corners: np.ndarray, sizes: _Sizes, paired: bool) -> tuple[Floats, Ints, Ints]:
    """Points, quadrilaterals and the closed chain round them, which halves each side of the polygon."""
    with gmsh_session() as gmsh:
        geo, mesh = gmsh.model.geo, gmsh.model.mesh
        tags = [geo.addPoint(corner.real, corner.imag, 0) for corner in corners]
        lines = [geo.addLine(*pair) for pair in zip(tags, [*tags[1:], tags[0]], strict=True)]
        for line in lines:
            geo.mesh.setTransfiniteCurve(line, 2)
        geo.addPlaneSurface([geo.addCurveLoop(lines)])
        geo.synchronize()
        mesh.setSizeCallback(lambda _dimension, _tag, x, y, _z, _size: sizes(complex(x, y)))
        options = {"MeshSizeExtendFromBoundary": 0, "MeshSizeFromPoints": 0, "SubdivisionAlgorithm": 1}
        options |= {"Algorithm": 8, "RecombineAll": 1} if paired else {}
        for name, value in options.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        try:
            mesh.generate(2)
        except Exception as error:
            if not is_gmsh_error(error):
                raise
            raise SolverError(f"gmsh cannot mesh an outline: {error}") from None
        nodes, coordinates, _ = mesh.getNodes()
        quadrilaterals = mesh.getElementsByType(3)[1]
        rim = [
            mesh.getNodes(*entity)[0][0]
            for tag, line in zip(tags, lines, strict=True)
            for entity in ((0, tag), (1, line))
        ]
    numbers = np.zeros(int(nodes.max()) + 1, dtype=np.int64)
    numbers[nodes] = np.arange(len(nodes))
    points = coordinates.reshape(-1, 3)[:, :2].copy()
    return points, numbers[quadrilaterals].reshape(-1, 4), numbers[[*rim, rim[0]]]
