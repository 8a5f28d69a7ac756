"""The points at which a surface is integrated, and elastic foundations and tractions on them."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from hubshape.fem.solver.harmonics import AXIAL, HOOP, RADIAL, turns
from hubshape.fem.solver.sampling import PointTerm, Sampler
from hubshape.fem.solver.space import Part, Space, sums
from hubshape.fem.solver.term import DeadLoad
from hubshape.geometry.arrays import Floats, Ints

Direction = Literal["radial", "hoop", "axial"]
_COMPONENT = {"radial": RADIAL, "hoop": HOOP, "axial": AXIAL}


def edge_shapes(places: Floats, count: int, order: int) -> tuple[Ints, Floats, Floats]:
    """At ``places`` along a chain of ``count`` nodes, which are at 0, 1, …: the nodes of the edge there,
    their shape functions, and those functions' derivatives. Each is (places, order + 1).
    """
    first = order * np.minimum(places // order, (count - 1) // order - 1).astype(np.int64)
    coefficients = np.linalg.inv(np.vander(np.arange(order + 1.0), increasing=True))
    powers = np.vander(places - first, order + 1, increasing=True)
    slopes = (powers[:, :-1] * np.arange(1, order + 1)) @ coefficients[1:]
    return first[:, None] + np.arange(order + 1), powers @ coefficients, slopes


class SurfacePoints(Sampler):
    """So many Gauss points between each two nodes of a part's surface, on every line, line after line."""

    def __init__(self, space: Space, part: Part, surface: str, between: int = 2) -> None:
        self.space, self.part, self.chain = space, part, part.surface(surface)
        gauss, weights = np.polynomial.legendre.leggauss(between)
        self.places = (np.arange(len(self.chain) - 1)[:, None] + (1 + gauss) / 2).ravel()
        """Of one line's points along the chain, in nodes."""
        local, self._shapes, self._slopes = edge_shapes(self.places, len(self.chain), part.mesh.order)
        self._edges, self._lengths = self.chain[local], np.resize(weights / 2, len(self.places))
        angles = space.harmonics.angles
        self.shape = len(angles), len(self.places)
        nodes, shapes = np.tile(self._edges, (len(angles), 1)), np.tile(self._shapes, (len(angles), 1))
        super().__init__(space, nodes, shapes, np.repeat(angles, len(self.places)))
        self.frames = turns(self.angles)
        """(points, 3, 3): the columns are each point's (r, φ, z)."""
        origins, self.areas = self.geometry(np.zeros(space.unknowns))
        """The undeformed area (mm²) that each point stands for in the whole joint."""
        self.origins = np.einsum("nij,nj->ni", self.frames, origins)
        """(points, 3) along (x, y, z) in mm."""

    def geometry(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """Each point's deformed position along its own (r, φ, z) in mm, and its area in mm²."""
        harmonics, lines = self.space.harmonics, self.part.lines[:, self._edges - self.part.offset]
        fields = np.einsum(
            "nam,mlk->lnak", self.space.amplitudes(unknowns)[self._edges], harmonics.table, optimize=True
        )
        fields[..., :3:2] += lines
        fields[..., 3] += np.tensordot(
            harmonics.interpolation(harmonics.angles, slope=True), lines[..., 0], 1
        )
        fields[..., 4] += lines[..., 0]
        values, slopes = (np.einsum("na,lnak->lnk", rows, fields) for rows in (self._shapes, self._slopes))
        areas = np.linalg.norm(np.cross(slopes[..., :3], values[..., 3:]), axis=-1) * self._lengths
        return values[..., :3].reshape(-1, 3), areas.ravel() * harmonics.arc

    def directions(self, direction: Direction) -> Floats:
        """(points, 3) unit vectors along (x, y, z)."""
        return self.frames[:, :, _COMPONENT[direction]]


class ToolBody(PointTerm):
    """A tool that keeps its shape, on a tool node of the space. Its compliance is one ``spring``.

    That acts along r and along z, in N/mm; its other end moves by ``travel`` (r, φ, z) in mm.
    """

    def __init__(self, space: Space, node: int, spring: float) -> None:
        self._space, self._node = space, node
        super().__init__(Sampler(space, np.array([[node]]), np.ones((1, 1)), np.zeros(1)))
        self.stiffness, self.travel = spring * np.eye(3)[None], np.zeros(3)

    def under(self, positions: Floats) -> Sampler:
        """What reads the negative of its displacement at ``positions`` (points, 3)."""
        nodes, phi = np.full((len(positions), 1), self._node), np.arctan2(positions[:, 1], positions[:, 0])
        return Sampler(self._space, nodes, -np.ones(nodes.shape), phi)

    def add_forces(self, unknowns: Floats, forces: Floats) -> None:
        self.spread((self.read(unknowns) - self.travel) @ self.stiffness[0], forces)


class Foundation(PointTerm):
    """Springs of ``stiffness`` (MPa/mm) between a surface and a tool that moves by ``travel`` (mm).

    They push and pull. A very stiff foundation prescribes the displacement. The tool may be a ``body``.
    """

    def __init__(
        self,
        space: Space,
        part: Part,
        surface: str,
        direction: Direction,
        stiffness: float,
        body: ToolBody | None = None,
    ) -> None:
        self.points = SurfacePoints(space, part, surface)
        super().__init__(self.points)
        self.samplers += [body.under(self.points.origins)] if body else []
        self.travel: float | Floats = 0.0
        self.directions = self.points.directions(direction)
        self.springs = stiffness * self.points.areas
        """In N/mm at each point."""
        self.reactions = np.zeros_like(self.springs)
        """The force (N) of each point on the tool, along the springs' direction."""
        self._dyads = self.directions[:, :, None] * self.directions[:, None]

    def moved(self, unknowns: Floats) -> Floats:
        """The displacement (mm) of each point along the springs' direction."""
        return np.einsum("ni,ni->n", self.read(unknowns), self.directions)

    def add_forces(self, unknowns: Floats, forces: Floats) -> None:
        self.reactions = self.springs * (self.moved(unknowns) - self.travel)
        self.stiffness = self.springs[:, None, None] * self._dyads
        self.spread(self.reactions[:, None] * self.directions, forces)


def traction(points: SurfacePoints, direction: Direction, stress: float | Floats = 1.0) -> DeadLoad:
    """``factor`` times this ``stress`` (MPa) on the undeformed surface."""
    loads = np.zeros(points.space.unknowns)
    points.spread((stress * points.areas)[:, None] * points.directions(direction), loads)
    return DeadLoad(loads)


def centrifugal(space: Space, spins: Sequence[float]) -> DeadLoad:
    """On each part. Its ``spins`` are density times the square of the angular speed, in N/mm⁴."""
    amplitudes = space.amplitudes(np.zeros(space.unknowns))
    for part, spin in zip(space.parts, spins, strict=True):
        shapes, cells = part.shapes[..., 2], part.mesh.cells
        pulls = spin * (part.volumes * (part.lines[:, cells, 0] @ shapes.T)) @ shapes
        nodal = np.array([sums(cells, line, len(part.mesh.points)) for line in pulls])
        amplitudes[part.nodes] = nodal.T @ space.harmonics.table[..., RADIAL].T
    return DeadLoad(space.unknowns_of(amplitudes))


def couple(end: SurfacePoints, axis: int, moment: float) -> DeadLoad:
    """The axial forces on a body's lower ``end`` that stretch its side of positive x (0) or y (1); N·mm."""
    lever = end.origins[:, axis]
    return traction(end, "axial", -moment * lever / (end.areas @ lever**2))
