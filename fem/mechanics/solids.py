"""The two kinds of body: elastic-plastic at finite strain, and linear elastic."""

import numpy as np
import skfem
from skfem.helpers import ddot, sym_grad, trace

from hubshape.fem.kernels import element
from hubshape.fem.mechanics.materials import FlowCurve, Material
from hubshape.fem.solver.space import Part
from hubshape.fem.solver.term import Term
from hubshape.fem.solver.threads import over_elements
from hubshape.geometry.arrays import Floats, Ints

_NEVER_YIELDS = FlowCurve(np.zeros(1), np.full(1, 1e30))


class PlasticSolid(Term):
    """A body of mean-dilatation elements with von Mises plasticity at finite strain."""

    def __init__(self, part: Part, material: Material) -> None:
        self.part, self.material = part, material
        self.warming = 0.0
        """Temperature above that of the meshed shape, in K."""
        elements, corners = part.cells.shape
        dim, count = part.mesh.points.shape[1], elements * corners
        self.plastic_metric = np.tile(np.eye(3), (count, 1, 1))
        """C_p⁻¹ at each Gauss point."""
        self.plastic_strain = np.zeros(count)
        self._kind = (element.RING if dim == 2 else element.HEXAHEDRON, tuple(range(corners)))
        self._weights = part.volumes.ravel()
        self._points = element.Points.empty(elements, corners)
        self._forces = np.zeros((elements, corners, dim))
        self._components = (part.cells[:, :, None] * dim + np.arange(dim)).ravel()
        self._blocks = np.zeros((elements, corners, dim, dim, corners))

    def add_forces(self, displacement: Floats, forces: Floats) -> None:
        material, part = self.material, self.part
        curve = material.flow_curve or _NEVER_YIELDS
        over_elements(
            element.update_stress,
            *part.cells.shape,
            *self._kind,
            part.cells,
            part.gradients.reshape(self._points.gradients.shape),
            self._weights,
            (material.shear_modulus, material.bulk_modulus, 3 * material.thermal_expansion * self.warming),
            np.array(curve.plastic_strain, dtype=float),
            np.array(curve.stress, dtype=float),
            self.plastic_metric,
            self.plastic_strain,
            displacement,
            self._points,
            self._forces,
        )
        forces += np.bincount(self._components, self._forces.ravel(), forces.size).reshape(forces.shape)

    def stiffness(self) -> tuple[Ints, Floats]:
        shear_modulus = self.material.shear_modulus
        over_elements(
            element.fill_stiffness,
            *self.part.cells.shape,
            *self._kind,
            self._weights,
            shear_modulus,
            self._points,
            self._blocks,
        )
        return self.part.cells, self._blocks

    def couplings(self) -> list[Ints]:
        return [self.part.cells]

    def commit(self, displacement: Floats) -> None:
        element.advance_history(self._points, self.plastic_metric, self.plastic_strain)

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
        plastic = self._weights @ (np.linalg.det(self.plastic_metric) ** -0.5 - 1)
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
