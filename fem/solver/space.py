"""The nodes of a model, and the unknowns that its symmetry leaves."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import skfem
from scipy import sparse

from hubshape.geometry.arrays import Floats, Ints
from hubshape.geometry.meshing.mesh import Mesh

_VTK_CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]


def sums(places: Ints, values: Floats, size: int = 0) -> Floats:
    """Add up the ``values`` that belong to each of at least ``size`` places."""
    return np.asarray(np.bincount(places.ravel(), values.ravel(), size), dtype=float)


@dataclass(frozen=True, eq=False)
class Part:
    """A mesh whose nodes are numbered from ``offset`` in a model."""

    mesh: Mesh
    offset: int

    @property
    def nodes(self) -> slice:
        return slice(self.offset, self.offset + len(self.mesh.points))

    def surface(self, name: str) -> Ints:
        """The model's nodes (lines, nodes along the chain) on a named surface."""
        return self.mesh.surface(name) + self.offset

    @cached_property
    def basis(self) -> skfem.CellBasis:
        """Linear shape functions with one Gauss point to a corner."""
        points, cells = np.ascontiguousarray(self.mesh.points.T), self.mesh.cells
        if self.mesh.axisymmetric:
            return skfem.Basis(skfem.MeshQuad1(points, cells.T.copy()), skfem.ElementQuad1(), intorder=3)
        order = [_VTK_CORNERS.index(tuple(corner)) for corner in skfem.ElementHex1.doflocs.astype(int)]
        return skfem.Basis(skfem.MeshHex1(points, cells.T[order].copy()), skfem.ElementHex1(), intorder=3)

    @cached_property
    def cells(self) -> Ints:
        """The model's nodes of each element, in the order of ``basis``."""
        return np.ascontiguousarray(self.basis.element_dofs.T, dtype=np.int64) + self.offset

    @cached_property
    def volumes(self) -> Floats:
        """(elements, Gauss points) in mm³."""
        if self.mesh.axisymmetric:
            return self.basis.dx * 2 * np.pi * np.asarray(self.basis.global_coordinates())[0]
        return self.basis.dx

    @cached_property
    def gradients(self) -> Floats:
        """(elements, Gauss points, 3, corners) of the shape functions in 1/mm; a ring's last row is N / r."""
        radius = np.asarray(self.basis.global_coordinates())[0]
        rows = [
            [*shape.grad, np.asarray(shape) / radius] if self.mesh.axisymmetric else shape.grad
            for (shape,) in self.basis.basis
        ]
        return np.ascontiguousarray(np.transpose(rows, (2, 3, 1, 0)))

    def at_nodes(self, values: Floats) -> Floats:
        """Extrapolate ``values`` (elements, Gauss points, ...) to the corners, and average at each node."""
        shapes = np.array([np.asarray(shape)[0] for (shape,) in self.basis.basis])
        corners = np.einsum("qa,eq...->ea...", np.linalg.inv(shapes), values)
        total = np.zeros((len(self.mesh.points), *values.shape[2:]))
        np.add.at(total, self.cells - self.offset, corners)
        return (total.T / np.bincount(self.cells.ravel() - self.offset)).T

    @cached_property
    def sections(self) -> Floats:
        """The area (mm²) over which a force at each node counts as a stress."""
        size = self.basis.dx.sum(axis=1) ** (1 / self.mesh.points.shape[1])
        share = self.volumes.mean(axis=1) / size
        return sums(self.cells - self.offset, np.repeat(share, self.cells.shape[1]))


class Space:
    """The parts of a model, with displacements along (r, z) or (x, y, z) at every node.

    The unknowns of a sector run along (r, φ, z), so that its cut faces need only a renumbering: mirror
    planes hold the hoop component, and a cyclic sector gives both faces the same unknowns.
    """

    def __init__(self, meshes: Sequence[Mesh], cyclic: bool = False) -> None:
        offsets = np.cumsum([0, *(len(mesh.points) for mesh in meshes)])
        self.parts = [Part(mesh, int(offset)) for mesh, offset in zip(meshes, offsets, strict=False)]
        self.points = np.concatenate([mesh.points for mesh in meshes])
        self.dim, self.cyclic = self.points.shape[1], cyclic
        self.share = meshes[0].share
        phi = np.concatenate([mesh.phi for mesh in meshes])
        self.turns = np.column_stack([np.cos(phi), np.sin(phi)])
        self.equations = self._number(cyclic)
        """(nodes, dim): the unknown of each component in the node's frame, or -1 where it is held."""
        self.unknowns = int(self.equations.max()) + 1
        node, component = np.nonzero(self.equations >= 0)
        rows = (node[:, None] * self.dim + np.arange(self.dim)).ravel()
        columns = np.repeat(self.equations[node, component], self.dim)
        self._spread = sparse.csr_array(
            (self.frames[node, component].ravel(), (rows, columns)), shape=(self.points.size, self.unknowns)
        )
        self._gather = self._spread.T.tocsr()
        sections = np.concatenate([part.sections for part in self.parts])
        self.sections = sums(self.equations[node, component], sections[node])
        """The area (mm²) that belongs to each unknown."""

    @cached_property
    def frames(self) -> Floats:
        """(nodes, dim, dim): the unit vectors (r, z) or (r, φ, z) at each node."""
        frames = np.tile(np.eye(self.dim), (len(self.points), 1, 1))
        if self.dim == 3:
            frames[:, 0, :2] = self.turns
            frames[:, 1, :2] = self.turns[:, ::-1] * [-1, 1]
        return frames

    def _number(self, cyclic: bool) -> Ints:
        owner = np.arange(self.points.size).reshape(self.points.shape)
        for part in self.parts:
            mesh = part.mesh
            first, last = mesh.copies[[0, -1]] + part.offset
            if cyclic:
                owner[last] = owner[first]
            elif not mesh.axisymmetric:
                owner[first, 1] = owner[last, 1] = -1
            axis = np.flatnonzero(mesh.radius == 0) + part.offset
            # The two cut faces of a half model are one plane, in which the axis may move.
            if cyclic or not np.isclose(mesh.share, 0.5):
                owner[axis, :-1] = -1
        free = owner >= 0
        owner[free] = np.unique(owner[free], return_inverse=True)[1]
        return owner

    def displacement(self, unknowns: Floats) -> Floats:
        """(nodes, dim) in mm."""
        return (self._spread @ unknowns).reshape(self.points.shape)

    def residual(self, forces: Floats) -> Floats:
        """The nodal ``forces`` (nodes, dim) as they act on the unknowns."""
        return self._gather @ forces.ravel()

    def unknowns_of(self, displacement: Floats) -> Floats:
        """The unknowns of a ``displacement`` (nodes, dim) that has the model's symmetry."""
        return self.residual(displacement) / np.bincount(self.equations[self.equations >= 0])
