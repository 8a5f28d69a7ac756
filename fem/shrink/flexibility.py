"""The flexibilities of an elastic body of revolution. scikit-fem assembles its matrices."""

from functools import cached_property
from typing import Any

import numpy as np
import skfem
from scipy import sparse
from scipy.sparse.linalg import splu
from skfem.helpers import ddot, sym_grad, trace

from hubshape.fem.mechanics.solids import POINTWISE_BULK
from hubshape.geometry.arrays import Floats, Ints
from hubshape.geometry.meshing.mesh import Mesh
from hubshape.materials.material import Material


def _dilatation(u: Any, w: Any) -> Any:
    return trace(sym_grad(u)) + u[0] / w.x[0]


class ElasticPart:
    """On a meridian ``mesh`` of linear cells. Its flexibilities are between nodes off the axis."""

    def __init__(self, mesh: Mesh, material: Material) -> None:
        self._material, self._radius = material, mesh.radius
        section = skfem.MeshQuad(np.ascontiguousarray(mesh.points.T), np.ascontiguousarray(mesh.cells.T))
        self._basis = skfem.Basis(section, skfem.ElementQuad1(), intorder=3)
        self._axis = np.flatnonzero(mesh.radius < 1e-9 * mesh.radius.max())

    @cached_property
    def meridian_stiffness(self) -> Any:
        """In N/mm, for the displacements along r and z of one node after another. It is `ElasticSolid`'s."""
        shear, bulk = self._material.shear_modulus, self._material.bulk_modulus
        pointwise, basis = (
            min(bulk, POINTWISE_BULK * shear),
            self._basis.with_element(skfem.ElementVector(skfem.ElementQuad1())),
        )

        def energy(u: Any, v: Any, w: Any) -> Any:
            strains = ddot(sym_grad(u), sym_grad(v)) + u[0] * v[0] / w.x[0] ** 2
            swell = _dilatation(u, w) * _dilatation(v, w)
            return (2 * shear * strains + (pointwise - 2 / 3 * shear) * swell) * 2 * np.pi * w.x[0]

        stiffness = skfem.BilinearForm(energy).assemble(basis)
        if bulk == pointwise:
            return stiffness
        cells = self._basis.with_element(skfem.ElementQuad0())
        growth = skfem.BilinearForm(lambda u, q, w: _dilatation(u, w) * q * 2 * np.pi * w.x[0]).assemble(
            basis, cells
        )
        volumes = skfem.LinearForm(lambda q, w: q * 2 * np.pi * w.x[0]).assemble(cells)
        return stiffness + growth.T @ sparse.diags_array((bulk - pointwise) / volumes) @ growth

    def radial(self, nodes: Ints) -> Floats:
        """The radial displacement of the ``nodes`` under a ring force at each, in mm/N."""
        return _flexibility(self.meridian_stiffness, 2 * nodes, np.append(2 * self._axis, 2 * nodes[0] + 1))

    def twisting(self, nodes: Ints, held: Ints, firmness: float) -> Floats:
        """The turn of the ``nodes`` under a moment at each, in 1/(N·mm).

        Springs act on the nodes ``held``; with a ``firmness`` of 1, they are about as stiff as the part.
        """
        radius, shear = self._radius, self._material.shear_modulus

        def energy(u: Any, v: Any, w: Any) -> Any:
            r = w.x[0]
            return shear * ((u.grad[0] - u / r) * (v.grad[0] - v / r) + u.grad[1] * v.grad[1]) * 2 * np.pi * r

        springs = np.zeros(len(radius))
        springs[held] = firmness * shear * radius.max() ** 3 / radius[held] ** 2
        stiffness = skfem.BilinearForm(energy).assemble(self._basis) + sparse.diags_array(springs)
        return _flexibility(stiffness, nodes, self._axis) / np.outer(radius[nodes], radius[nodes])


def _flexibility(stiffness: Any, loaded: Ints, fixed: Ints) -> Floats:
    """Between the unknowns that are ``loaded``, with those that are ``fixed`` at 0."""
    free = np.setdiff1d(np.arange(stiffness.shape[0]), fixed)
    factors = splu(sparse.csc_array(stiffness)[np.ix_(free, free)])
    return np.asarray(factors.solve(1.0 * (free[:, None] == loaded))[np.searchsorted(free, loaded)])
