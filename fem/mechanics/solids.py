"""The two kinds of body: one that follows a material law at finite strain, and a linear elastic one."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from pkgutil import resolve_name

import numpy as np

from hubshape.fem.kernels import element, split
from hubshape.fem.kernels.blocks import add_matrix
from hubshape.fem.mechanics.law import MaterialLaw
from hubshape.fem.solver.blocks import BlockMatrix
from hubshape.fem.solver.space import Part, Space
from hubshape.fem.solver.split import SplitMatrix
from hubshape.fem.solver.term import Term
from hubshape.fem.solver.threads import over_lines, together
from hubshape.geometry.arrays import Floats, Ints
from hubshape.materials.material import LAWS, Material

POINTWISE_BULK = 3.0
"""In shear moduli. It is the whole bulk modulus up to a Poisson's ratio of 0.35."""
_SLABS = 8


class Solid(Term):
    """What both kinds share. Its private arrays are (lines, points of a line, ...)."""

    _moduli: Floats
    _volumetric: Floats

    def __init__(self, space: Space, part: Part, material: Material) -> None:
        self.space, self.part, self.material = space, part, material
        self.warming = 0.0
        """Temperature above that of the meshed shape, in K."""
        self._lines, table = len(part.volumes), space.harmonics.table
        self._cells = np.ascontiguousarray(part.mesh.cells, dtype=np.int64)
        self._volumes = part.volumes.reshape(self._lines, -1)
        self.inverses = self._reference = part.inverses.reshape(self._lines, -1, 3, 3)
        self._table = table.reshape(len(table), -1)
        self._own = slice(*space.starts[[part.nodes.start, part.nodes.stop]])
        self._present = np.flatnonzero(np.arange(len(table)) < space.sizes[part.nodes, None])
        self._amplitudes = np.zeros((len(part.mesh.points), len(table)))

    @property
    def plastic_strain(self) -> Floats:
        """(lines, cells, 4), equivalent and logarithmic."""
        return np.zeros_like(self.part.volumes)

    def flow_stress(self) -> Floats:
        """(lines, cells, 4) in MPa; with no flow curve, the yield strength."""
        return np.full_like(self.part.volumes, self.material.yield_strength)

    @abstractmethod
    def stress(self) -> Floats:
        """Cauchy stress (lines, cells, 4, 3, 3) of the last forces, along each line's (r, φ, z) in MPa."""

    def _fields(self, unknowns: Floats) -> Floats:
        self._amplitudes.ravel()[self._present] = unknowns[self._own]
        return (self._amplitudes @ self._table).reshape(-1, self._lines, 6)

    def _gather(self, nodal: Floats, forces: Floats) -> None:
        """Add ``nodal`` (lines, nodes, 6) to the forces on the unknowns."""
        by_node = nodal.swapaxes(0, 1).reshape(len(self._amplitudes), -1)
        forces[self._own] += (by_node @ self._table.T).ravel()[self._present]

    def _nodal(self) -> Floats:
        return np.zeros((self._lines, len(self._amplitudes), 6))

    def add_change(self, direction: Floats, forces: Floats) -> None:
        fields = self._fields(direction)
        nodal, shared = self._nodal(), (self.part.shapes, self._cells, fields)

        def work(j: int) -> None:
            moduli = self._moduli[j % len(self._moduli)]
            element.add_change(
                *shared, nodal[j], j, self.inverses[j], self._volumes[j], moduli, self._volumetric[j]
            )

        over_lines(work, self._lines, self._volumes.size // 4)
        self._gather(nodal, forces)

    def couplings(self) -> Ints:
        return self._cells + self.part.offset

    def add_stiffness(self, matrix: BlockMatrix) -> None:
        table = self.space.harmonics.table
        table = np.ascontiguousarray(table.reshape(len(table), -1, 2, 3).swapaxes(1, 2))
        self._assemble(element.add_stiffness, table, matrix.blocks)

    def add_split_stiffness(self, matrix: SplitMatrix) -> None:
        self._assemble(split.add_cells, self.space.harmonics.products, matrix.arrays)

    def _assemble(self, kernel: Callable[..., None], modes: np.ndarray, matrix: tuple) -> None:
        arrays = (
            self.part.shapes,
            self.couplings(),
            modes,
            self.inverses.reshape(-1, 3, 3),
            self._volumes.ravel(),
            self._moduli.reshape(-1, 9, 9, 4),
            self._volumetric.reshape(-1, 4, 4),
            matrix,
        )
        for batch in self._batches:
            together([partial(kernel, cells, *arrays) for cells in batch], self._volumes.size)

    @cached_property
    def _batches(self) -> list[list[Ints]]:
        """The cells in slabs along z. The slabs of one batch share no node, so they can run side by side."""
        cells, sizes = self._cells, self.space.sizes[self.part.nodes]
        heights = self.part.mesh.points[cells, 1].mean(axis=1)
        order, slabs = np.argsort(heights, kind="stable"), np.empty(len(cells), np.int64)
        work = np.cumsum(sizes[cells[order]].sum(axis=1))
        slabs[order] = _SLABS * (work - 1) // work[-1]
        batches: list[tuple[set[int], list[Ints]]] = []
        for slab in (np.flatnonzero(slabs == number) for number in np.unique(slabs)):
            nodes = set(cells[slab].ravel().tolist())
            if not (free := [batch for batch in batches if batch[0].isdisjoint(nodes)]):
                batches += (free := [(set(), [])])
            free[0][0].update(nodes)
            free[0][1].append(slab)
        return [members for _, members in batches]


class PlasticSolid(Solid):
    """A body at finite strain, which follows its material's law."""

    def __init__(self, space: Space, part: Part, material: Material) -> None:
        super().__init__(space, part, material)
        kind, shape = LAWS.get(material.law, material.law), self._volumes.shape
        self.law: MaterialLaw = (resolve_name(kind) if isinstance(kind, str) else kind)(
            material, part.volumes.size
        )
        self.deformation, self.inverses, self._kirchhoff = np.zeros((3, *shape, 3, 3))
        """(lines, points, 3, 3) of the last forces: F, and the derivatives of (ξ, η, φ) by position."""
        self._jacobians, self._moduli = np.ones(shape), np.zeros((self._lines, len(self._cells), 9, 9, 4))
        self._volumetric = np.zeros_like(part.projections)

    @property
    def plastic_strain(self) -> Floats:
        return self.law.state["plastic_strain"].reshape(self.part.volumes.shape)

    def begin(self, unknowns: Floats) -> None:
        self.law.begin()

    def resume(self, unknowns: Floats) -> None:
        """Once its law has adopted the state of a body that is at rest at ``unknowns``."""
        self.add_forces(unknowns, np.zeros_like(unknowns))
        self.law.resume(self.deformation.reshape(-1, 3, 3))

    def flow_stress(self) -> Floats:
        curve = self.material.flow_curve
        if curve is None:
            return super().flow_stress()
        return np.interp(self.plastic_strain, curve.plastic_strain, curve.stress)

    def _points(self, line: int) -> slice:
        return slice(line * self._volumes.shape[1], (line + 1) * self._volumes.shape[1])

    def add_forces(self, unknowns: Floats, forces: Floats) -> None:
        fields, material, mesh = self._fields(unknowns), self.material, (self.part.shapes, self._cells)
        nodal, swelling = self._nodal(), 3 * material.thermal_expansion * self.warming

        def work(j: int) -> None:
            inverses, jacobians, kirchhoff = self.inverses[j], self._jacobians[j], self._kirchhoff[j]
            element.deform(*mesh, fields, j, self._reference[j], self.deformation[j], inverses, jacobians)
            kirchhoff[:] = self.law.stress(self._points(j), self.deformation[j])
            element.add_pressure(
                self.part.projections[j],
                jacobians,
                material.bulk_modulus,
                swelling,
                kirchhoff,
                self._volumetric[j],
            )
            element.add_forces(*mesh, nodal[j], inverses, self._volumes[j], kirchhoff)

        over_lines(work, self._lines, self._volumes.size)
        self._gather(nodal, forces)

    def linearise(self, exact: bool = False) -> None:
        if exact:
            self.law.begin()

        def work(j: int) -> None:
            moduli = self.law.moduli(self._points(j), self.deformation[j])
            element.fill_tangent(moduli, self._kirchhoff[j], self._moduli[j])

        over_lines(work, self._lines, self._volumes.size)

    def commit(self, unknowns: Floats) -> None:
        self.law.commit(self.deformation.reshape(-1, 3, 3))

    def _swell(self) -> Floats:
        return (self.part.projections @ self._jacobians.reshape(*self.part.volumes.shape, 1))[..., 0]

    def stress(self) -> Floats:
        kirchhoff = self._kirchhoff.reshape(*self.part.volumes.shape, 3, 3)
        spherical = np.einsum("...ii,jk->...jk", kirchhoff, np.eye(3) / 3)
        jacobians = self._jacobians.reshape(*self.part.volumes.shape, 1, 1)
        return (kirchhoff - spherical) / self._swell()[..., None, None] + spherical / jacobians

    def volume_error(self) -> float:
        """The relative change of volume that plastic flow has left."""
        return float(abs(self._volumes.ravel() @ self.law.plastic_dilatation()) / self._volumes.sum())


class ElasticSolid(Solid):
    """A linear elastic body.

    A nearly incompressible material would lock if the volume were held at each Gauss point. So the bulk
    modulus acts point by point only up to `POINTWISE_BULK`, and the rest on the cell's projected dilatation.
    """

    def __init__(self, space: Space, part: Part, material: Material) -> None:
        super().__init__(space, part, material)
        one = np.eye(3)
        symmetric = np.einsum("ik,jl->ijkl", one, one) + np.einsum("il,jk->ijkl", one, one)
        deviatoric = symmetric - 2 / 3 * np.einsum("ij,kl->ijkl", one, one)
        self._moduli = material.shear_modulus * deviatoric.reshape(1, 1, 9, 9, 1).repeat(4, axis=-1)
        pointwise = min(material.bulk_modulus, POINTWISE_BULK * material.shear_modulus)
        self._volumetric = pointwise * np.eye(4) + (material.bulk_modulus - pointwise) * part.projections
        self._unknowns = np.zeros(space.unknowns)
        self._alone: BlockMatrix | None = None

    def _thermal_stress(self) -> Floats:
        return -3 * self.material.bulk_modulus * self.material.thermal_expansion * self.warming * np.eye(3)

    def add_forces(self, unknowns: Floats, forces: Floats) -> None:
        self._unknowns = unknowns
        self.add_change(unknowns, forces)
        if self.warming:
            nodal = self._nodal()
            stress = np.tile(self._thermal_stress(), (self._volumes.shape[1], 1, 1))
            for j in range(self._lines):
                element.add_forces(
                    self.part.shapes, self._cells, nodal[j], self.inverses[j], self._volumes[j], stress
                )
            self._gather(nodal, forces)

    def add_stiffness(self, matrix: BlockMatrix) -> None:
        if self._alone is None:
            self._alone = BlockMatrix(self.space.sizes, [self.couplings()])
            super().add_stiffness(self._alone)
        add_matrix(self._alone.blocks, matrix.blocks)

    def stress(self) -> Floats:
        return self.stress_at(self._unknowns)

    def stress_at(self, unknowns: Floats) -> Floats:
        """The `stress` that these ``unknowns`` give."""
        fields, mesh = self._fields(unknowns), (self.part.shapes, self._cells)
        deformation, unused = np.empty((2, *self.inverses.shape))
        for j in range(self._lines):
            element.deform(
                *mesh,
                fields,
                j,
                self._reference[j],
                deformation[j],
                unused[j],
                np.empty_like(self._volumes[j]),
            )
        strain = (deformation - np.eye(3)).reshape(*self.part.volumes.shape, 3, 3)
        stress = (strain.reshape(-1, 9) @ self._moduli[0, 0, ..., 0]).reshape(
            strain.shape
        ) + self._thermal_stress()
        mean_stress = self._volumetric @ np.einsum("...ii", strain)[..., None]
        return stress + mean_stress[..., None] * np.eye(3)
