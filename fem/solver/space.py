"""The parts of a model, and its unknowns: the amplitudes of the modes at each node of their sections."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import skfem
from scipy import sparse

from hubshape.fem.solver.harmonics import Harmonics
from hubshape.geometry.arrays import Floats, Ints
from hubshape.geometry.meshing.mesh import Mesh

_GAUSS, _WEIGHTS = skfem.quadrature.get_quadrature(skfem.ElementQuad1(), 3)
_AXISYMMETRIC = Harmonics()
_KEPT = 0.2
"""The share of a quadratic cell's bilinear dilatation that counts. With none, it hourglasses in tension."""


def sums(places: Ints, values: Floats, size: int = 0) -> Floats:
    """Add up the ``values`` that belong to each of at least ``size`` places."""
    return np.asarray(np.bincount(places.ravel(), values.ravel(), size), dtype=float)


class Body(NamedTuple):
    """A meridian section, and how it differs from a body of revolution with every mode at every node."""

    mesh: Mesh
    radii: Callable[[Floats], Floats] | None = None
    """The radius (angles, nodes) of each node at any angles, in mm and radians."""
    orders: Ints | None = None
    """The highest harmonic at each node."""


@dataclass(frozen=True, eq=False)
class Part:
    """A body whose nodes are numbered from ``offset`` in a model.

    Its cells have 4 or 8 nodes, and 2 x 2 Gauss points on each line. Arrays over those are
    (lines, cells, 4, ...), and their tensors run along (r, φ, z).
    """

    body: Body
    offset: int
    harmonics: Harmonics

    @property
    def mesh(self) -> Mesh:
        return self.body.mesh

    @property
    def nodes(self) -> slice:
        return slice(self.offset, self.offset + len(self.mesh.points))

    def surface(self, name: str) -> Ints:
        """The model's nodes along a named chain."""
        return self.mesh.edges[name] + self.offset

    def points(self, angles: Floats) -> Floats:
        """(angles, nodes, 2): r and z in mm."""
        points = np.tile(self.mesh.points, (len(angles), 1, 1))
        if self.body.radii:
            points[..., 0] = self.body.radii(angles)
        return points

    @cached_property
    def lines(self) -> Floats:
        """The `points` on the model's lines."""
        return self.points(self.harmonics.angles)

    @cached_property
    def _element(self) -> skfem.Element:
        return skfem.ElementQuad1() if self.mesh.order == 1 else skfem.ElementQuadS2()

    @cached_property
    def shapes(self) -> Floats:
        """(4, nodes of a cell, 3): each shape function's derivatives by ξ and η, and its value."""
        found = [self._element.lbasis(_GAUSS, node) for node in range(self.mesh.cells.shape[1])]
        return np.ascontiguousarray(np.transpose([[*slopes, value] for value, slopes in found], (2, 0, 1)))

    @cached_property
    def _jacobians(self) -> Floats:
        harmonics, points = self.harmonics, self.lines[:, self.mesh.cells]
        slopes = (harmonics.interpolation(harmonics.angles, slope=True) @ self.lines[..., 0])[
            :, self.mesh.cells
        ]
        jacobians = np.zeros((*points.shape[:2], 4, 3, 3))
        jacobians[..., ::2, :2] = points.swapaxes(2, 3)[:, :, None] @ self.shapes[..., :2]
        jacobians[..., 0, 2] = slopes @ self.shapes[..., 2].T
        jacobians[..., 1, 2] = points[..., 0] @ self.shapes[..., 2].T
        return jacobians

    @cached_property
    def inverses(self) -> Floats:
        """(lines, cells, 4, 3, 3): the derivatives of (ξ, η, φ) by the position, in 1/mm."""
        return np.asarray(np.linalg.inv(self._jacobians), dtype=float)

    @cached_property
    def volumes(self) -> Floats:
        """(lines, cells, 4) in mm³. They add up to the whole body."""
        return np.abs(np.linalg.det(self._jacobians)) * _WEIGHTS * self.harmonics.arc

    @cached_property
    def projections(self) -> Floats:
        """(lines, cells, 4, 4) onto a constant in a linear cell; else a linear field, but for `_KEPT`."""
        basis = np.vstack([np.ones(4), _GAUSS])[: 2 * self.mesh.order - 1]
        weighted = basis * self.volumes[:, :, None]
        projections = basis.T @ np.linalg.solve(weighted @ basis.T, weighted)
        return projections + _KEPT * (self.mesh.order - 1) * (np.eye(4) - projections)

    def within_cell(self, places: Floats) -> tuple[Floats, Floats]:
        """The weights (places, nodes) and (places, 4) of a cell's nodes and Gauss points, at (2, places)."""
        bilinear = skfem.ElementQuad1()
        at_points, here = ([bilinear.lbasis(x, a)[0] for a in range(4)] for x in (_GAUSS, places))
        shapes = [self._element.lbasis(places, node)[0] for node in range(self.mesh.cells.shape[1])]
        return np.transpose(shapes), np.linalg.solve(at_points, here).T

    @cached_property
    def extrapolation(self) -> sparse.csr_array:
        """(nodes, Gauss points of a line), for `at_nodes`."""
        cells = self.mesh.cells
        weights = self.within_cell(self._element.doflocs.T)[1] / np.bincount(cells.ravel())[cells][:, :, None]
        rows, columns = np.broadcast_arrays(cells[:, :, None], np.arange(4 * len(cells)).reshape(-1, 1, 4))
        return sparse.csr_array((weights.ravel(), (rows.ravel(), columns.ravel())))

    def at_nodes(self, values: Floats) -> Floats:
        """(lines, nodes, ...): ``values`` (lines, cells, 4, ...) extrapolated, and averaged at each node."""
        nodal = [self.extrapolation @ line.reshape(4 * len(line), -1) for line in values]
        return np.reshape(nodal, (len(values), -1, *values.shape[3:]))

    @cached_property
    def sections(self) -> Floats:
        """The area (mm²) over which a force on each ring of nodes counts as a stress."""
        cells, volumes = self.mesh.cells, self.volumes.sum(axis=(0, 2))
        areas = (self.volumes / self._jacobians[..., 1, 2]).sum(axis=(0, 2)) / (2 * np.pi)
        return sums(cells, np.repeat(volumes / np.sqrt(areas) / cells.shape[1], cells.shape[1]))


class Space:
    """The parts of a model. All forces in it are those of the whole joint, with every lobe.

    After the parts' nodes comes one for each of the ``tools``: a ring that keeps its section, and moves
    along r and z.
    """

    def __init__(
        self, bodies: Sequence[Mesh | Body], harmonics: Harmonics = _AXISYMMETRIC, tools: int = 0
    ) -> None:
        self.harmonics = harmonics
        self.parts: list[Part] = []
        for body in bodies:
            offset = self.parts[-1].nodes.stop if self.parts else 0
            self.parts.append(Part(body if isinstance(body, Body) else Body(body), offset, harmonics))
        self.tools = self.parts[-1].nodes.stop + np.arange(tools)
        """Their nodes."""
        self.sizes = np.concatenate([*(self._sizes(part.body) for part in self.parts), np.full(tools, 2)])
        """The number of modes at each node."""
        self.starts = np.cumulative_sum(self.sizes, include_initial=True)
        """Each node's first unknown."""
        self.unknowns = int(self.starts[-1])
        self._present = np.arange(len(harmonics.modes)) < self.sizes[:, None]
        sections = np.concatenate([part.sections for part in self.parts])
        self.sections = np.repeat(np.pad(sections, (0, tools), constant_values=sections.max()), self.sizes)
        """The area (mm²) that belongs to each unknown."""

    def _sizes(self, body: Body) -> Ints:
        harmonics, radius = self.harmonics, body.mesh.points[:, 0]
        orders = np.full(len(radius), harmonics.count) if body.orders is None else body.orders
        # With one lobe the axis moves sideways, and the hoop strain beside it keeps its modes together.
        return np.where((radius == 0) & (harmonics.lobes != 1), 1, harmonics.sizes(orders))

    def amplitudes(self, unknowns: Floats) -> Floats:
        """(nodes, modes) in mm; 0 for the modes that a node lacks."""
        amplitudes = np.zeros(self._present.shape)
        amplitudes[self._present] = unknowns
        return amplitudes

    def unknowns_of(self, amplitudes: Floats) -> Floats:
        """The inverse of `amplitudes`."""
        return amplitudes[self._present]

    def displacement(self, unknowns: Floats, angles: Floats | None = None) -> Floats:
        """(angles, nodes, 3) along (r, φ, z) in mm; by default on the lines."""
        vectors = self.harmonics.vectors(self.harmonics.angles if angles is None else angles)
        return self.amplitudes(unknowns) @ vectors

    def carried(self, other: "Space", unknowns: Floats) -> Floats:
        """The ``unknowns`` of a model with fewer modes, for the parts and tools that both have; else 0."""
        old, new = (each.modes * [1, each.lobes, 1] for each in (other.harmonics, self.harmonics))
        same = (old[:, None] == new).all(axis=-1)
        amplitudes, theirs = np.zeros(self._present.shape), other.amplitudes(unknowns) @ same
        for part, source in zip(self.parts, other.parts, strict=False):
            amplitudes[part.nodes] = theirs[source.nodes]
        for tool, origin in zip(self.tools, other.tools, strict=False):
            amplitudes[tool] = theirs[origin]
        return self.unknowns_of(amplitudes)
