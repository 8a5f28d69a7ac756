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
from hubshape.fem.kernels.plasticity import elastic_squares, fill_moduli, return_map
from hubshape.geometry.arrays import Floats, Ints

Layout = tuple[tuple[int, int, int], ...]
RING: Layout = ((0, 1, 8), (3, 4, 9))
HEXAHEDRON: Layout = ((0, 1, 2), (3, 4, 5), (6, 7, 8))


class Points(NamedTuple):
    """The state at the Gauss points, one row each, element after element."""

    gradients: Floats
    """(points, 3, corners) of the shape functions in the deformed body, in 1/mm."""
    inverse: Floats
    """(points, 3, 3) F⁻ᵀ."""
    jacobian: Floats
    kirchhoff: Floats
    """(points, 3, 3) in MPa."""
    axes: Floats
    trial: Floats
    flow: Floats
    """(points, 3): the last three values of ``return_map``."""
    dilatation: Floats
    """(elements, 3): the mean stress (MPa), its derivative by the element's volume, and that volume."""

    @classmethod
    def empty(cls, elements: int, corners: int) -> "Points":
        shapes = [(3, corners), (3, 3), (), (3, 3), (3, 3), (3,), (3,)]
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
def update_stress(
    first: int,
    last: int,
    layout: Layout,
    corners: tuple[int, ...],
    cells: Ints,
    reference: Floats,
    weights: Floats,
    constants: t.Vector,
    strains: Floats,
    stresses: Floats,
    plastic_metric: Floats,
    plastic_strain: Floats,
    displacement: Floats,
    points: Points,
    forces: Floats,
) -> None:
    """Fill ``points`` and the nodal ``forces`` (elements, corners, dim; N) of elements first to last.

    ``constants`` are the shear and bulk moduli and the thermal volume strain. An element that is
    turned inside out gets forces that are NaN.
    """
    shear_modulus, bulk_modulus, swelling = constants
    gradients, inverses, jacobians, kirchhoff, all_axes, trials, flow, dilatation = points
    dim, count = len(layout), len(corners)
    for e in range(first, last):
        volume = original = 0.0
        for p in range(e * count, (e + 1) * count):
            deformation = _deformation(displacement, cells, reference, e, p, corners, dim)
            inverse, jacobian = t.inverse_transposed(deformation)
            volume += weights[p] * jacobian if jacobian > 0.0 else np.nan
            original += weights[p]
            for a in range(count):
                gradient = t.applied(inverse, (reference[p, 0, a], reference[p, 1, a], reference[p, 2, a]))
                gradients[p, 0, a], gradients[p, 1, a], gradients[p, 2, a] = gradient
            metric = t.load_matrix(plastic_metric, p)
            axes, trial, ratio, increment, flow_share = return_map(
                deformation, metric, plastic_strain[p], shear_modulus, strains, stresses
            )
            jacobians[p] = jacobian
            t.store_matrix(inverses, p, inverse)
            t.store_matrix(all_axes, p, axes)
            t.store_vector(trials, p, trial)
            t.store_vector(flow, p, (ratio, increment, flow_share))
            t.store_matrix(kirchhoff, p, t.spectral(t.scaled(2.0 * shear_modulus * ratio, trial), axes))

        swell = volume / original
        mean = bulk_modulus * (log(swell) - swelling) / swell
        t.store_vector(dilatation, e, (mean, (bulk_modulus / swell - mean) / volume, volume))
        for a in range(count):
            for i in range(dim):
                forces[e, a, i] = 0.0
        for p in range(e * count, (e + 1) * count):
            stress = t.blended(1.0, t.load_matrix(kirchhoff, p), mean * jacobians[p], t.IDENTITY)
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
    shear_modulus: float,
    points: Points,
    blocks: Floats,
) -> None:
    """Fill the consistent tangent ``blocks`` (elements, corners, dim, dim, corners; N/mm) from ``points``."""
    gradients, _, jacobians, kirchhoff, axes, trials, flow, dilatation = points
    dim, count = len(layout), len(corners)
    moduli, modes = np.zeros((10, 10)), np.empty((4, 9))
    # The tangent is leftᵀ · right: three rows for each Gauss point.
    left = np.empty((3 * count, count))
    right = np.empty((3 * count, dim * dim * count))
    growth = np.empty((dim, count))
    flat = blocks.reshape(len(blocks), count, dim * dim * count)
    for e in range(first, last):
        growth[:] = 0.0
        for q in range(count):
            p = e * count + q
            trial = t.load_vector(trials, p)
            fill_moduli(moduli, modes, t.load_matrix(axes, p), trial, shear_modulus, flow[p, 0], flow[p, 2])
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


@kernel
def advance_history(points: Points, plastic_metric: Floats, plastic_strain: Floats) -> None:
    """Make the plastic flow in ``points`` permanent."""
    _, inverses, jacobians, _, axes, trials, flow, _ = points
    for p in range(len(plastic_strain)):
        if flow[p, 1] > 0.0:
            squares = elastic_squares(t.scaled(flow[p, 0], t.load_vector(trials, p)), jacobians[p])
            pulled_back = t.times_transposed(t.load_matrix(axes, p), t.transposed(t.load_matrix(inverses, p)))
            t.store_matrix(plastic_metric, p, t.spectral(squares, pulled_back))
            plastic_strain[p] += flow[p, 1]
