"""The mean-dilatation element (Nagtegaal, Parks and Rice, 1974), as a ring or as a hexahedron.

The deviatoric stress is taken at every Gauss point, the pressure once for the element, so that plastic
flow does not lock. Both kinds share one text: a ring's tensors run along (r, z, hoop), and the third row
of its shape gradients holds N / r. ``layout[i][j]`` is the entry of the flattened displacement gradient
that displacement i feeds through gradient row j, or 9 for none. ``corners`` is ``(0, 1, ...)``: the
length of a tuple is known to the compiler, which unrolls the loops.
"""

from math import log
from typing import NamedTuple

import numpy as np

from hubshape.fem.kernels import tensors as t
from hubshape.fem.kernels.compiled import inlined, kernel
from hubshape.geometry.arrays import Floats, Ints

Layout = tuple[tuple[int, int, int], ...]
RING: Layout = ((0, 1, 8), (3, 4, 9))
HEXAHEDRON: Layout = ((0, 1, 2), (3, 4, 5), (6, 7, 8))


class Points(NamedTuple):
    """The state at the Gauss points, one row each, element after element."""

    gradients: Floats
    """(points, 3, corners) of the shape functions in the deformed body, in 1/mm."""
    deformation: Floats
    """(points, 3, 3) F."""
    jacobian: Floats
    kirchhoff: Floats
    """(points, 3, 3) in MPa."""
    dilatation: Floats
    """(elements, 3): the mean stress (MPa), its derivative by the element's volume, and that volume."""

    @classmethod
    def empty(cls, elements: int, corners: int) -> "Points":
        shapes = [(3, corners), (3, 3), (), (3, 3)]
        return cls._make(
            [*(np.zeros((elements * corners, *shape)) for shape in shapes), np.zeros((elements, 3))]
        )


@inlined
def _deformation(
    displacement: Floats, cells: Ints, reference: Floats, e: int, p: int, corners: tuple[int, ...], dim: int
) -> t.Matrix:
    deformation = t.IDENTITY
    for a in range(len(corners)):
        node = cells[e, a]
        x, y, z = reference[p, 0, a], reference[p, 1, a], reference[p, 2, a]
        if dim == 3:
            deformation = t.plus_outer(deformation, t.load_vector(displacement, node), (x, y, z))
        else:
            radial, axial = displacement[node, 0], displacement[node, 1]
            deformation = t.plus_outer(deformation, (radial, axial, 0.0), (x, y, 0.0))
            deformation = t.plus_outer(deformation, (0.0, 0.0, radial), (0.0, 0.0, z))
    return deformation


@kernel
def deform(
    first: int,
    last: int,
    layout: Layout,
    corners: tuple[int, ...],
    cells: Ints,
    reference: Floats,
    displacement: Floats,
    points: Points,
) -> None:
    """Fill the kinematics in ``points`` of elements first to last."""
    gradients, deformations, jacobians, _, _ = points
    dim, count = len(layout), len(corners)
    for e in range(first, last):
        for p in range(e * count, (e + 1) * count):
            deformation = _deformation(displacement, cells, reference, e, p, corners, dim)
            inverse, jacobians[p] = t.inverse_transposed(deformation)
            t.store_matrix(deformations, p, deformation)
            for a in range(count):
                gradient = t.applied(inverse, (reference[p, 0, a], reference[p, 1, a], reference[p, 2, a]))
                gradients[p, 0, a], gradients[p, 1, a], gradients[p, 2, a] = gradient


@kernel
def fill_forces(
    first: int,
    last: int,
    layout: Layout,
    corners: tuple[int, ...],
    weights: Floats,
    bulk_modulus: float,
    swelling: float,
    deviators: Floats,
    points: Points,
    forces: Floats,
) -> None:
    """Fill the stress in ``points`` and the nodal ``forces`` (elements, corners, dim; N) of first to last.

    ``deviators`` are the law's for just these elements, and ``swelling`` is the thermal volume strain. An
    element that is turned inside out gets forces that are NaN.
    """
    gradients, _, jacobians, kirchhoff, dilatation = points
    dim, count = len(layout), len(corners)
    for e in range(first, last):
        volume = original = 0.0
        for p in range(e * count, (e + 1) * count):
            volume += weights[p] * jacobians[p] if jacobians[p] > 0.0 else np.nan
            original += weights[p]
        swell = volume / original
        mean = bulk_modulus * (log(swell) - swelling) / swell
        t.store_vector(dilatation, e, (mean, (bulk_modulus / swell - mean) / volume, volume))
        for a in range(count):
            for i in range(dim):
                forces[e, a, i] = 0.0
        for p in range(e * count, (e + 1) * count):
            deviator = t.load_matrix(deviators, p - first * count)
            stress = t.blended(1.0, deviator, mean * jacobians[p], t.IDENTITY)
            t.store_matrix(kirchhoff, p, stress)
            for a in range(count):
                gradient = (gradients[p, 0, a], gradients[p, 1, a], gradients[p, 2, a])
                x, y, z = t.scaled(weights[p], t.applied(stress, gradient))
                forces[e, a, 1] += y
                if dim == 3:
                    forces[e, a, 0] += x
                    forces[e, a, 2] += z
                else:
                    forces[e, a, 0] += x + z


@inlined
def _add_stress_terms(moduli: Floats, kirchhoff: Floats, p: int, mean: float) -> None:
    """Turn the Jaumann moduli into those of the weak form, in which the gradients deform too."""
    for i in range(3):
        for j in range(3):
            moduli[4 * i, 4 * j] += mean
            half = 0.5 * kirchhoff[p, i, j]
            for k in range(3):
                moduli[3 * k + i, 3 * k + j] += half
                moduli[3 * k + i, 3 * j + k] -= half
                moduli[3 * i + k, 3 * j + k] -= half
                moduli[3 * i + k, 3 * k + j] -= half


@kernel
def fill_stiffness(
    first: int,
    last: int,
    layout: Layout,
    corners: tuple[int, ...],
    weights: Floats,
    material: Floats,
    points: Points,
    blocks: Floats,
) -> None:
    """Fill the consistent tangent ``blocks`` (elements, corners, dim, dim, corners; N/mm) from ``points``.

    ``material`` are the law's moduli for just these elements.
    """
    gradients, _, jacobians, kirchhoff, dilatation = points
    dim, count = len(layout), len(corners)
    moduli = np.zeros((10, 10))
    # The tangent is leftᵀ · right: three rows for each Gauss point.
    left = np.empty((3 * count, count))
    right = np.empty((3 * count, dim * dim * count))
    growth = np.empty((dim, count))
    flat = blocks.reshape(len(blocks), count, dim * dim * count)
    for e in range(first, last):
        growth[:] = 0.0
        for q in range(count):
            p = e * count + q
            for m in range(9):
                for n in range(9):
                    moduli[m, n] = material[p - first * count, m, n]
            _add_stress_terms(moduli, kirchhoff, p, dilatation[e, 0] * jacobians[p])
            for j in range(3):
                for a in range(count):
                    left[3 * q + j, a] = weights[p] * gradients[p, j, a]
                    growth[j % dim, a] += left[3 * q + j, a] * jacobians[p]
            for i in range(dim):
                for j in range(3):
                    row = layout[i][j]
                    for k in range(dim):
                        x, y, z = (
                            moduli[row, layout[k][0]],
                            moduli[row, layout[k][1]],
                            moduli[row, layout[k][2]],
                        )
                        for b in range(count):
                            right[3 * q + j, (i * dim + k) * count + b] = (
                                x * gradients[p, 0, b] + y * gradients[p, 1, b] + z * gradients[p, 2, b]
                            )
        np.dot(left.T, right, flat[e])
        for a in range(count):
            for i in range(dim):
                scale = dilatation[e, 1] * growth[i, a]
                for k in range(dim):
                    for b in range(count):
                        blocks[e, a, i, k, b] += scale * growth[k, b]
