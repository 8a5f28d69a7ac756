"""The solid element: a cell of the meridian section, on one line of constant φ at a time.

A node has six ``fields`` on each line: its displacement and that vector's derivative by φ, both along
(r, φ, z). The deviatoric stress is taken at the cell's four Gauss points. The dilatation is projected on
fewer values (Simo, Taylor and Pister, 1985), so that plastic flow does not lock. Arrays over the points
hold one line, unless they are said to hold all.
"""

from math import log

import numpy as np

from hubshape.fem.kernels import tensors as t
from hubshape.fem.kernels.blocks import Blocks, add_block
from hubshape.fem.kernels.compiled import inlined, kernel
from hubshape.geometry.arrays import Floats, Ints

_ZERO = ((0.0, 0.0, 0.0), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0))


@inlined
def _derivatives(shapes: Floats, cells: Ints, fields: Floats, line: int, e: int, q: int) -> t.Matrix:
    """Its rows are the displacement's derivatives by ξ, η and φ."""
    by_xi, by_eta, by_phi = _ZERO
    for a in range(cells.shape[1]):
        node = np.uint64(cells[e, a])
        moved = fields[node, line, 0], fields[node, line, 1], fields[node, line, 2]
        rate = fields[node, line, 3], fields[node, line, 4], fields[node, line, 5]
        by_xi = t.combined(1.0, by_xi, shapes[q, a, 0], moved)
        by_eta = t.combined(1.0, by_eta, shapes[q, a, 1], moved)
        by_phi = t.combined(1.0, by_phi, shapes[q, a, 2], rate)
    return by_xi, by_eta, by_phi


@inlined
def _gradient(derivatives: t.Matrix, inverse: t.Matrix) -> t.Matrix:
    return t.times_transposed(t.transposed(derivatives), t.transposed(inverse))


@inlined
def _spread(shapes: Floats, cells: Ints, forces: Floats, e: int, q: int, rows: t.Matrix) -> None:
    """The transpose of `_derivatives`, into the ``forces`` (nodes, 6) of one line."""
    for a in range(cells.shape[1]):
        node = np.uint64(cells[e, a])
        x, y, z = t.combined(shapes[q, a, 0], rows[0], shapes[q, a, 1], rows[1])
        u, v, w = t.scaled(shapes[q, a, 2], rows[2])
        forces[node, 0] += x
        forces[node, 1] += y
        forces[node, 2] += z
        forces[node, 3] += u
        forces[node, 4] += v
        forces[node, 5] += w


@kernel
def deform(
    shapes: Floats,
    cells: Ints,
    fields: Floats,
    line: int,
    reference: Floats,
    deformation: Floats,
    inverses: Floats,
    jacobians: Floats,
) -> None:
    """Fill F, the derivatives of (ξ, η, φ) by the deformed position, and det F; NaN unless positive."""
    for p in range(len(jacobians)):
        start = t.load_matrix(reference, p)
        gradient = t.blended(
            1.0, t.IDENTITY, 1.0, _gradient(_derivatives(shapes, cells, fields, line, p >> 2, p & 3), start)
        )
        inverse, jacobian = t.inverse_transposed(gradient)
        t.store_matrix(deformation, p, gradient)
        t.store_matrix(inverses, p, t.times_transposed(start, inverse))
        jacobians[p] = jacobian if jacobian > 0.0 else np.nan


@kernel
def add_pressure(
    projections: Floats,
    jacobians: Floats,
    bulk_modulus: float,
    swelling: float,
    kirchhoff: Floats,
    volumetric: Floats,
) -> None:
    """Add J p I to the deviator in ``kirchhoff``, with θ = P J and p = P [K (ln θ − ``swelling``) / θ].

    ``volumetric`` (cells, 4, 4) takes J dp at each point by the trace of the velocity gradient at each.
    """
    means, slopes = np.empty(4), np.empty(4)
    for e in range(len(projections)):
        for q in range(4):
            swell = 0.0
            for s in range(4):
                swell += projections[e, q, s] * jacobians[4 * e + s]
            means[q] = bulk_modulus * (log(swell) - swelling) / swell
            slopes[q] = (bulk_modulus / swell - means[q]) / swell
        for q in range(4):
            mean = 0.0
            for s in range(4):
                mean += projections[e, q, s] * means[s]
                slope = 0.0
                for k in range(4):
                    slope += projections[e, q, k] * slopes[k] * projections[e, k, s]
                volumetric[e, q, s] = jacobians[4 * e + q] * slope * jacobians[4 * e + s]
            for i in range(3):
                kirchhoff[4 * e + q, i, i] += mean * jacobians[4 * e + q]


@kernel
def add_forces(
    shapes: Floats,
    cells: Ints,
    forces: Floats,
    inverses: Floats,
    volumes: Floats,
    kirchhoff: Floats,
) -> None:
    """Add what the stress (MPa) does to the fields."""
    for p in range(len(volumes)):
        stress = t.blended(volumes[p], t.load_matrix(kirchhoff, p), 0.0, _ZERO)
        _spread(shapes, cells, forces, p >> 2, p & 3, t.times_transposed(t.load_matrix(inverses, p), stress))


@kernel
def fill_tangent(material: Floats, kirchhoff: Floats, moduli: Floats) -> None:
    """Turn the law's Jaumann moduli into those of the weak form, in which the gradients deform too."""
    for p in range(len(moduli)):
        for m in range(9):
            for n in range(9):
                moduli[p, m, n] = material[p, m, n]
        mean = (kirchhoff[p, 0, 0] + kirchhoff[p, 1, 1] + kirchhoff[p, 2, 2]) / 3.0
        for i in range(3):
            for j in range(3):
                moduli[p, 4 * i, 4 * j] += mean
                half = 0.5 * kirchhoff[p, i, j]
                for k in range(3):
                    moduli[p, 3 * k + i, 3 * k + j] += half
                    moduli[p, 3 * k + i, 3 * j + k] -= half
                    moduli[p, 3 * i + k, 3 * j + k] -= half
                    moduli[p, 3 * i + k, 3 * k + j] -= half


@kernel
def add_change(
    shapes: Floats,
    cells: Ints,
    fields: Floats,
    forces: Floats,
    line: int,
    inverses: Floats,
    volumes: Floats,
    moduli: Floats,
    volumetric: Floats,
) -> None:
    """Add the tangent times ``fields`` to ``forces``. A single row of ``moduli`` serves all points."""
    rates, change, stride = np.empty((4, 9)), np.empty(9), int(len(moduli) > 1)
    for e in range(len(cells)):
        for q in range(4):
            gradient = _gradient(
                _derivatives(shapes, cells, fields, line, e, q), t.load_matrix(inverses, 4 * e + q)
            )
            rates[q, 0], rates[q, 1], rates[q, 2] = gradient[0]
            rates[q, 3], rates[q, 4], rates[q, 5] = gradient[1]
            rates[q, 6], rates[q, 7], rates[q, 8] = gradient[2]
        for q in range(4):
            p, mean = 4 * e + q, 0.0
            row = np.uint64(p * stride)
            for s in range(4):
                mean += volumetric[e, q, s] * (rates[s, 0] + rates[s, 4] + rates[s, 8])
            for m in range(9):
                total = 0.0
                for n in range(9):
                    total += moduli[row, m, n] * rates[q, n]
                change[m] = total
            stress = (
                (change[0], change[1], change[2]),
                (change[3], change[4], change[5]),
                (change[6], change[7], change[8]),
            )
            stress = t.blended(volumes[p], stress, volumes[p] * mean, t.IDENTITY)
            _spread(shapes, cells, forces, e, q, t.times_transposed(t.load_matrix(inverses, p), stress))


@inlined
def _parametric(moduli: Floats, inverse: t.Matrix, volume: float, half: Floats, out: Floats) -> None:
    """Fill ``out[3 m + i, 3 n + k]``: the moduli between component i by parameter m, and k by n."""
    for row in range(9):
        for k in range(3):
            spatial = moduli[row, 3 * k], moduli[row, 3 * k + 1], moduli[row, 3 * k + 2]
            half[row, k], half[row, 3 + k], half[row, 6 + k] = t.applied(inverse, t.scaled(volume, spatial))
    for i in range(3):
        for column in range(9):
            spatial = half[3 * i, column], half[3 * i + 1, column], half[3 * i + 2, column]
            out[i, column], out[3 + i, column], out[6 + i, column] = t.applied(inverse, spatial)


@kernel
def add_stiffness(
    chosen: Ints,
    shapes: Floats,
    cells: Ints,
    table: Floats,
    inverses: Floats,
    volumes: Floats,
    moduli: Floats,
    volumetric: Floats,
    matrix: Blocks,
) -> None:
    """Add the tangent of the ``chosen`` cells. The arrays hold all lines, and ``cells`` the model's nodes.

    ``table`` (modes, 2, lines, 3) has each mode's displacement and its derivative by φ. In Bᵀ C B,
    C B is formed point by point, and Bᵀ is applied as two products, over the cell and then over the lines.
    """
    (modes, _, lines, _), count = table.shape, cells.shape[1]
    by_modes, by_lines = table.reshape(modes, 6 * lines), np.ascontiguousarray(table.transpose(1, 2, 3, 0))
    over_cell = np.zeros((2 * count, 12))
    for a in range(count):
        for q in range(4):
            over_cell[2 * a, 3 * q], over_cell[2 * a, 3 * q + 1], over_cell[2 * a + 1, 3 * q + 2] = shapes[
                q, a
            ]
    widest = count * modes
    first, second, third = (
        np.empty(36 * lines * widest),
        np.empty(6 * count * lines * widest),
        np.empty(modes * widest),
    )
    strains, products, traces = np.empty(36 * widest), np.empty(9 * widest), np.empty(4 * widest)
    half, local, pulled = np.empty((9, 9)), np.empty((9, 9)), np.empty((4, 9))
    for e in chosen:
        width = matrix.sizes[cells[e]].sum()
        rows = first[: 36 * lines * width].reshape(4, 3, lines, 3, width)
        strain, trace = strains[: 36 * width].reshape(4, 9, width), traces[: 4 * width].reshape(4, width)
        product = products[: 9 * width].reshape(9, width)
        for line in range(lines):
            cell = line * len(cells) + e
            for q in range(4):
                left = np.uint64(0)
                for a in range(count):
                    size = np.uint64(matrix.sizes[cells[e, a]])
                    for m in range(3):
                        shape, kind = shapes[q, a, m], m >> 1
                        for i in range(3):
                            pulled[q, 3 * m + i] = inverses[4 * cell + q, m, i]
                            for k in range(size):
                                strain[q, 3 * m + i, left + k] = shape * by_lines[kind, line, i, k]
                    left += size
                np.dot(pulled[q], strain[q], trace[q])
            for q in range(4):
                p = 4 * cell + q
                _parametric(
                    moduli[p * (len(moduli) > 1)], t.load_matrix(inverses, p), volumes[p], half, local
                )
                np.dot(local, strain[q], product)
                a0, a1, a2, a3 = volumetric[cell, q]
                for m in range(3):
                    for i in range(3):
                        push = volumes[p] * pulled[q, 3 * m + i]
                        for k in range(np.uint64(width)):
                            mean = a0 * trace[0, k] + a1 * trace[1, k] + a2 * trace[2, k] + a3 * trace[3, k]
                            rows[q, m, line, i, k] = product[3 * m + i, k] + push * mean
        nodal = second[: 6 * count * lines * width].reshape(2 * count, 3 * lines * width)
        np.dot(over_cell, rows.reshape(12, 3 * lines * width), nodal)
        for a in range(count):
            height = matrix.sizes[cells[e, a]]
            block = third[: height * width].reshape(height, width)
            np.dot(by_modes[:height], nodal[2 * a : 2 * a + 2].reshape(6 * lines, width), block)
            column = 0
            for b in range(count):
                add_block(matrix, cells[e, a], cells[e, b], 1.0, block, column)
                column += matrix.sizes[cells[e, b]]
