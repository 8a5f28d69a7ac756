"""The two kinds of body: elastic-plastic at finite strain, and linear elastic."""

from collections.abc import Callable
from pkgutil import resolve_name

import numpy as np
import skfem
from skfem.helpers import ddot, sym_grad, trace

from hubshape.fem.kernels import element
from hubshape.fem.mechanics.law import MaterialLaw
from hubshape.fem.mechanics.materials import LAWS, Material
from hubshape.fem.solver.space import Part
from hubshape.fem.solver.term import Term
from hubshape.fem.solver.threads import over_elements
from hubshape.geometry.arrays import Floats, Ints

_BATCH = 1024
"""Gauss points that go to the law at once: few enough for their moduli to stay in the cache."""


class PlasticSolid(Term):
    """A body of mean-dilatation elements at finite strain, which follows its material's law."""

    def __init__(self, part: Part, material: Material) -> None:
        self.part, self.material = part, material
        self.warming = 0.0
        """Temperature above that of the meshed shape, in K."""
        (elements, corners), dim = part.cells.shape, part.mesh.points.shape[1]
        kind = LAWS[material.law]
        self.law: MaterialLaw = (resolve_name(kind) if isinstance(kind, str) else kind)(
            material, elements * corners
        )
        self._kind = (element.RING if dim == 2 else element.HEXAHEDRON, tuple(range(corners)))
        self._weights = part.volumes.ravel()
        self._points = element.Points.empty(elements, corners)
        self._forces = np.zeros((elements, corners, dim))
        self._components = (part.cells[:, :, None] * dim + np.arange(dim)).ravel()
        self._blocks = np.zeros((elements, corners, dim, dim, corners))

    @property
    def plastic_strain(self) -> Floats:
        """Equivalent and logarithmic, at each Gauss point."""
        return self.law.state["plastic_strain"]

    def _in_batches(self, work: Callable[[int, int, slice], None]) -> None:
        """Call ``work`` with the bounds of some elements and the slice of their points, for all in turn."""
        elements, corners = self.part.cells.shape

        def share(start: int, end: int) -> None:
            for first in range(start, end, _BATCH // corners):
                last = min(first + _BATCH // corners, end)
                work(first, last, slice(first * corners, last * corners))

        over_elements(share, elements, corners)

    def add_forces(self, displacement: Floats, forces: Floats) -> None:
        material, part, points = self.material, self.part, self._points
        reference = part.gradients.reshape(points.gradients.shape)
        constants = material.bulk_modulus, 3 * material.thermal_expansion * self.warming

        def work(first: int, last: int, at: slice) -> None:
            element.deform(first, last, *self._kind, part.cells, reference, displacement, points)
            deviators = self.law.stress(at, points.deformation[at])
            element.fill_forces(
                first, last, *self._kind, self._weights, *constants, deviators, points, self._forces
            )

        self._in_batches(work)
        forces += np.bincount(self._components, self._forces.ravel(), forces.size).reshape(forces.shape)

    def stiffness(self) -> tuple[Ints, Floats]:
        def work(first: int, last: int, at: slice) -> None:
            moduli = self.law.moduli(at, self._points.deformation[at])
            element.fill_stiffness(
                first, last, *self._kind, self._weights, moduli, self._points, self._blocks
            )

        self._in_batches(work)
        return self.part.cells, self._blocks

    def couplings(self) -> list[Ints]:
        return [self.part.cells]

    def commit(self, displacement: Floats) -> None:
        self.law.commit(self._points.deformation)

    def stress(self) -> Floats:
        """Cauchy stress (elements, Gauss points, 3, 3) in MPa, with each element's mean dilatation."""
        points, shape = self._points, self.part.volumes.shape
        swell = points.dilatation[:, 2] / self.part.volumes.sum(axis=1)
        mean = points.dilatation[:, 0, None, None, None] * np.eye(3)
        deviator = points.kirchhoff.reshape(*shape, 3, 3) - points.jacobian.reshape(*shape, 1, 1) * mean
        return deviator / swell[:, None, None, None] + mean

    def volume_error(self) -> float:
        """The relative change of volume that is neither elastic nor thermal."""
        points, original = self._points, self.part.volumes.sum()
        strain = np.trace(self.stress(), axis1=2, axis2=3).mean(axis=1) / (3 * self.material.bulk_modulus)
        strain *= points.dilatation[:, 2] / self.part.volumes.sum(axis=1)
        unloaded = points.dilatation[:, 2] / np.exp(
            strain + 3 * self.material.thermal_expansion * self.warming
        )
        plastic = self._weights @ self.law.plastic_dilatation()
        return float(abs(unloaded.sum() - original) + abs(plastic)) / original


class ElasticSolid(Term):
    """A linear elastic body, assembled once."""

    linear = True

    def __init__(self, part: Part, material: Material) -> None:
        self.part, self.material = part, material
        self.warming = 0.0
        """Temperature above that of the meshed shape, in K."""
        self._lame = material.bulk_modulus - 2 * material.shear_modulus / 3
        self._displacement = np.zeros_like(part.mesh.points)
        ring, dim = part.mesh.axisymmetric, part.mesh.points.shape[1]

        def energy(u: skfem.DiscreteField, v: skfem.DiscreteField, w: skfem.DiscreteField) -> Floats:
            strain, virtual = sym_grad(u), sym_grad(v)
            hoop, virtual_hoop = (u[0] / w.x[0], v[0] / w.x[0]) if ring else (0.0, 0.0)
            density = self._lame * (trace(strain) + hoop) * (trace(virtual) + virtual_hoop)
            density += 2 * material.shear_modulus * (ddot(strain, virtual) + hoop * virtual_hoop)
            return density * (2 * np.pi * w.x[0] if ring else 1.0)

        basis = part.basis.with_element(skfem.ElementVector(part.basis.elem))
        assembled = skfem.BilinearForm(energy).elemental(basis)
        self._matrix = assembled.tocsr()
        elements, corners = part.cells.shape
        local = assembled.tolocal().reshape(elements, corners, dim, corners, dim)
        self._blocks = np.ascontiguousarray(local.transpose(0, 1, 2, 4, 3))

    def _strained(self) -> Floats:
        """The displacement less the free thermal growth."""
        return self._displacement - self.material.thermal_expansion * self.warming * self.part.mesh.points

    def add_forces(self, displacement: Floats, forces: Floats) -> None:
        self._displacement = displacement[self.part.nodes]
        forces[self.part.nodes] += (self._matrix @ self._strained().ravel()).reshape(-1, forces.shape[1])

    def stiffness(self) -> tuple[Ints, Floats]:
        return self.part.cells, self._blocks

    def couplings(self) -> list[Ints]:
        return [self.part.cells]

    def stress(self) -> Floats:
        """(elements, Gauss points, 3, 3) in MPa."""
        part = self.part
        gradient = np.einsum("eai,eqja->eqij", self._strained()[part.cells - part.offset], part.gradients)
        if part.mesh.axisymmetric:
            rows, gradient = gradient, np.zeros((*part.volumes.shape, 3, 3))
            gradient[..., :2, :2], gradient[..., 2, 2] = rows[..., :2], rows[..., 0, 2]
        volume = np.trace(gradient, axis1=2, axis2=3)[..., None, None] * np.eye(3)
        return self._lame * volume + self.material.shear_modulus * (gradient + gradient.swapaxes(2, 3))
