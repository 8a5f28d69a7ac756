"""Meshes of bodies of revolution: a meridian section from gmsh, used as it is or swept through a sector."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np
from scipy import sparse

from hubshape.geometry.arrays import Floats, Ints
from hubshape.geometry.gmsh_session import gmsh_session

Corner = tuple[int, int]
"""A place in a table of blocks: (radial index, axial index)."""


@dataclass(frozen=True)
class Span:
    """One band of blocks: where it ends (mm), its cells, and the size of its last cell over its first."""

    end: float
    cells: int
    grading: float = 1.0

    @classmethod
    def sized(cls, start: float, end: float, first: float, last: float) -> "Span":
        """A band whose cells grow geometrically from about ``first`` to about ``last`` (mm)."""
        mean = first if np.isclose(first, last) else (last - first) / np.log(last / first)
        return cls(end, max(1, round((end - start) / mean)), last / first)


@dataclass(frozen=True, eq=False)
class Mesh:
    """Quadrilaterals with points (r, z), or hexahedra with points (x, y, z), in VTK's node order; mm.

    A sector holds one copy of the meridian section at each of ``angles``. The copies share their nodes on
    the axis, so the hexahedra there are wedges.
    """

    points: Floats
    cells: Ints
    angles: Floats
    """(lines,) in radians; [0] for an axisymmetric mesh."""
    copies: Ints
    """(lines, nodes of the section): the node that each node of the section becomes at each angle."""
    edges: Mapping[str, Ints]
    """Named chains of the section's nodes, in order along the boundary."""

    @property
    def axisymmetric(self) -> bool:
        return self.points.shape[1] == 2

    @property
    def order(self) -> int:
        """Of a meridian section's cells: 1 with four nodes, 2 with eight."""
        return self.cells.shape[1] // 4

    @property
    def radius(self) -> Floats:
        """Of each node, in mm."""
        return np.linalg.norm(self.points[:, :-1], axis=1)

    @property
    def phi(self) -> Floats:
        """Of each node, in radians; 0 on the axis."""
        phi = np.zeros(len(self.points))
        phi[self.copies] = self.angles[:, None]
        return np.where(self.radius > 0, phi, 0.0)

    @property
    def share(self) -> float:
        """The part of the whole body that the mesh stands for."""
        return 1.0 if self.axisymmetric else float(np.ptp(self.angles)) / (2 * np.pi)

    def surface(self, name: str) -> Ints:
        """The nodes (lines, nodes along the chain) of the surface that a named chain sweeps."""
        return self.copies[:, self.edges[name]]

    def moved(self, radius: Floats, z: Floats) -> "Mesh":
        """The same topology with each node at a new radius and height (mm), at its own angle."""
        across = [radius] if self.axisymmetric else [radius * np.cos(self.phi), radius * np.sin(self.phi)]
        return replace(self, points=np.column_stack([*across, z]))

    def swept(self, angles: Floats) -> "Mesh":
        """The sector that this section sweeps through the rising ``angles`` (radians)."""
        off_axis = self.radius > 0
        fresh = np.tile(off_axis, (len(angles), 1))
        fresh[0] = True
        copies = np.cumsum(fresh).reshape(fresh.shape) - 1
        copies[:, ~off_axis] = copies[0, ~off_axis]
        r, z = self.points.T
        points = np.stack(
            np.broadcast_arrays(np.outer(np.cos(angles), r), np.outer(np.sin(angles), r), z), axis=-1
        )
        cells = np.concatenate([copies[1:, self.cells], copies[:-1, self.cells]], axis=-1).reshape(-1, 8)
        return Mesh(points[fresh], cells, np.asarray(angles, dtype=float), copies, self.edges)


def mesh_blocks(
    origin: tuple[float, float],
    radial: Sequence[Span],
    axial: Sequence[Span],
    edges: Mapping[str, tuple[Corner, Corner]],
    voids: Sequence[Corner] = (),
) -> Mesh:
    """Mesh a meridian section that is a table of rectangular blocks, less the blocks in ``voids``.

    The table starts at ``origin`` (r, z in mm). Each of ``edges`` runs straight between two block corners.
    """
    r = [origin[0], *(span.end for span in radial)]
    z = [origin[1], *(span.end for span in axial)]
    with gmsh_session() as gmsh:
        geo = gmsh.model.geo
        corners = {(i, j): geo.addPoint(r[i], z[j], 0) for i, j in np.ndindex(len(r), len(z))}
        lines: dict[tuple[Corner, Corner], int] = {}

        def line(start: Corner, end: Corner, span: Span) -> int:
            if (start, end) not in lines:
                lines[start, end] = geo.addLine(corners[start], corners[end])
                growth = span.grading ** (1 / max(span.cells - 1, 1))
                geo.mesh.setTransfiniteCurve(lines[start, end], span.cells + 1, coef=growth)
            return lines[start, end]

        for i, j in product(range(len(radial)), range(len(axial))):
            if (i, j) in voids:
                continue
            loop = [
                line((i, j), (i + 1, j), radial[i]),
                line((i + 1, j), (i + 1, j + 1), axial[j]),
                -line((i, j + 1), (i + 1, j + 1), radial[i]),
                -line((i, j), (i, j + 1), axial[j]),
            ]
            block = geo.addPlaneSurface([geo.addCurveLoop(loop)])
            geo.mesh.setTransfiniteSurface(block)
            geo.mesh.setRecombine(2, block)
        geo.synchronize()
        gmsh.model.mesh.generate(2)
        tags, coordinates, _ = gmsh.model.mesh.getNodes()
        _, quadrilaterals = gmsh.model.mesh.getElementsByType(3)

    by_tag = np.zeros((int(tags.max()) + 1, 2))
    by_tag[tags] = coordinates.reshape(-1, 3)[:, :2]
    used, cells = np.unique(quadrilaterals, return_inverse=True)
    points = by_tag[used]
    chains = {name: _chain(points, (r[a[0]], z[a[1]]), (r[b[0]], z[b[1]])) for name, (a, b) in edges.items()}
    return Mesh(points, cells.reshape(-1, 4), np.zeros(1), np.arange(len(points))[None], chains)


def with_midsides(section: Mesh) -> Mesh:
    """The section with cells of eight nodes. Its chains run through corners and midsides in turn."""
    cells, count = section.cells, len(section.points)
    pairs = np.sort([cells, np.roll(cells, -1, axis=1)], axis=0).reshape(2, -1).T
    ends, places = np.unique(pairs, axis=0, return_inverse=True)
    middles = {frozenset(pair): count + place for place, pair in enumerate(ends.tolist())}
    chains = {
        name: np.insert(chain, range(1, len(chain)), [middles[frozenset(pair)] for pair in pairwise(chain)])
        for name, chain in section.edges.items()
    }
    points = np.vstack([section.points, section.points[ends].mean(axis=1)])
    cells = np.hstack([cells, count + places.reshape(cells.shape)])
    return replace(section, points=points, cells=cells, copies=np.arange(len(points))[None], edges=chains)


def quartered(section: Mesh) -> tuple[Mesh, sparse.csr_array]:
    """A section in linear cells, and the matrix (its nodes, the section's) that interpolates to them."""
    cells, count = section.cells, len(section.points)
    if section.order == 1:
        return section, sparse.eye_array(count, format="csr")
    weights = np.tile(np.repeat([-0.25, 0.5], 4), len(cells))
    centres = sparse.csr_array(
        (weights, cells.ravel(), np.arange(0, cells.size + 1, 8)), shape=(len(cells), count)
    )
    matrix = sparse.vstack([sparse.eye_array(count), centres], format="csr")
    nine = np.column_stack([cells, count + np.arange(len(cells))])
    quarters = nine[:, [[0, 4, 8, 7], [4, 1, 5, 8], [8, 5, 2, 6], [7, 8, 6, 3]]].reshape(-1, 4)
    points = matrix @ section.points
    return replace(section, points=points, cells=quarters, copies=np.arange(len(points))[None]), matrix


def looped_area(line: Floats) -> float:
    """The area (mm²) of the largest loop that the polygon ``line`` (points, 2) makes by cutting itself."""
    points = line @ np.array([1, 1j])
    sides = ((points - points[:-1, None]) * np.diff(points).conj()[:, None]).imag
    parts = sides[:, :-1] * sides[:, 1:] < 0
    largest = 0.0
    for first, last in np.argwhere(np.triu(parts & parts.T, 2)):
        before, after = sides[last, first : first + 2]
        crossing = points[first] + (points[first + 1] - points[first]) * before / (before - after)
        loop = points[first + 1 : last + 1] - crossing
        largest = max(largest, float(np.abs((loop[:-1].conj() * loop[1:]).imag).sum()) / 2)
    return largest


def _chain(points: Floats, start: tuple[float, float], end: tuple[float, float]) -> Ints:
    """The nodes on the straight line from ``start`` to ``end``, in that order."""
    direction = np.subtract(end, start)
    along = (points - start) @ direction / (direction @ direction)
    off = np.linalg.norm(points - start - np.outer(along.clip(0, 1), direction), axis=1)
    nodes = np.flatnonzero(off < 1e-9 * np.linalg.norm(direction))
    return nodes[np.argsort(along[nodes])]
