"""The solid element: a cell of the meridian section, on one line of constant φ at a time.

A node has six ``fields`` on each line: its displacement and that vector's derivative by φ, both along
(r, φ, z). The deviatoric stress is taken at the cell's four Gauss points. The dilatation is projected on
fewer values (Simo, Taylor and Pister, 1985), so that plastic flow does not lock. Arrays over the points
hold one line, unless they are said to hold all.
"""

from math import log

import numpy as np

from hubshape.fem.kernels import quads
from hubshape.fem.kernels import tensors as t
from hubshape.fem.kernels.blocks import Blocks, add_block
from hubshape.fem.kernels.compiled import inlined, kernel
from hubshape.geometry.arrays import Floats, Ints


@inlined
def _triple(array: Floats, first: int, step: int, stride: int) -> t.Vector:
    """Three `quads`, which begin ``step`` apart."""
    return (
        quads.load(array, first, stride),
        quads.load(array, first + step, stride),
        quads.load(array, first + 2 * step, stride),
    )


@inlined
def _matrices(array: Floats, e: int) -> t.Matrix:
    """Those at a cell's four points, in `quads`."""
    return _triple(array, 36 * e, 1, 9), _triple(array, 36 * e + 3, 1, 9), _triple(array, 36 * e + 6, 1, 9)


@inlined
def _node_terms(by_points: Floats, cells: Ints, fields: Floats, line: int, e: int, a: int) -> t.Matrix:
    node, (by_xi, by_eta, value) = np.uint64(cells[e, a]), _triple(by_points, 12 * a, 4, 1)
    moved = fields[node, line, 0], fields[node, line, 1], fields[node, line, 2]
    rate = fields[node, line, 3], fields[node, line, 4], fields[node, line, 5]
    return t.scaled(by_xi, moved), t.scaled(by_eta, moved), t.scaled(value, rate)


@inlined
def _derivatives(by_points: Floats, cells: Ints, fields: Floats, line: int, e: int) -> t.Matrix:
    """In `quads`. Its rows are the displacement's derivatives by ξ, η and φ."""
    found = _node_terms(by_points, cells, fields, line, e, 0)
    for a in range(1, cells.shape[1]):
        found = t.blended(1.0, found, 1.0, _node_terms(by_points, cells, fields, line, e, a))
    return found


@inlined
def _by_points(shapes: Floats) -> Floats:
    """(nodes, 3, 4), so that the points' values lie side by side."""
    return np.ascontiguousarray(shapes.transpose(1, 2, 0))


@inlined
def _gradient(derivatives: t.Matrix, inverse: t.Matrix) -> t.Matrix:
    return t.times_transposed(t.transposed(derivatives), t.transposed(inverse))


@inlined
def _total(quad: float) -> float:
    a, b, c, d = quads.lanes(quad)
    return float((a + c) + (b + d))


@inlined
def _spread(by_points: Floats, cells: Ints, forces: Floats, e: int, rows: t.Matrix) -> None:
    """The transpose of `_derivatives`, into the ``forces`` (nodes, 6) of one line."""
    for a in range(cells.shape[1]):
        node, (by_xi, by_eta, value) = np.uint64(cells[e, a]), _triple(by_points, 12 * a, 4, 1)
        x, y, z = t.combined(by_xi, rows[0], by_eta, rows[1])
        u, v, w = t.scaled(value, rows[2])
        forces[node, 0] += _total(x)
        forces[node, 1] += _total(y)
        forces[node, 2] += _total(z)
        forces[node, 3] += _total(u)
        forces[node, 4] += _total(v)
        forces[node, 5] += _total(w)


@inlined
def _store(matrices: Floats, e: int, rows: t.Matrix) -> None:
    """The inverse of `_matrices`."""
    for i in range(3):
        for k in range(3):
            for q, number in enumerate(quads.lanes(rows[i][k])):
                matrices[4 * e + q, i, k] = number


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
    by_points = _by_points(shapes)
    for e in range(len(cells)):
        gradient = _gradient(_derivatives(by_points, cells, fields, line, e), _matrices(reference, e))
        _store(deformation, e, t.blended(1.0, t.IDENTITY, 1.0, gradient))
    for p in range(len(jacobians)):
        inverse, jacobian = t.inverse_transposed(t.load_matrix(deformation, p))
        t.store_matrix(inverses, p, t.times_transposed(t.load_matrix(reference, p), inverse))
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
    by_points = _by_points(shapes)
    for e in range(len(cells)):
        stress = t.weighted(quads.load(volumes, 4 * e, 1), _matrices(kirchhoff, e))
        _spread(by_points, cells, forces, e, t.times_transposed(_matrices(inverses, e), stress))


@kernel
def fill_tangent(material: Floats, kirchhoff: Floats, moduli: Floats) -> None:
    """Turn the law's Jaumann moduli into those of the weak form, in which the gradients deform too.

    These ``moduli`` are (cells, 9, 9, 4).
    """
    for p in range(len(material)):
        e, q = p >> 2, p & 3
        for m in range(9):
            for n in range(9):
                moduli[e, m, n, q] = material[p, m, n]
        mean = (kirchhoff[p, 0, 0] + kirchhoff[p, 1, 1] + kirchhoff[p, 2, 2]) / 3.0
        for i in range(3):
            for j in range(3):
                moduli[e, 4 * i, 4 * j, q] += mean
                half = 0.5 * kirchhoff[p, i, j]
                for k in range(3):
                    moduli[e, 3 * k + i, 3 * k + j, q] += half
                    moduli[e, 3 * k + i, 3 * j + k, q] -= half
                    moduli[e, 3 * i + k, 3 * j + k, q] -= half
                    moduli[e, 3 * i + k, 3 * k + j, q] -= half


@inlined
def _contracted(moduli: Floats, first: int, rate: t.Matrix) -> float:
    """The row of the ``moduli`` that begins at ``first``, times the ``rate``."""
    x, y, z = (
        _triple(moduli, first, 4, 1),
        _triple(moduli, first + 12, 4, 1),
        _triple(moduli, first + 24, 4, 1),
    )
    return t.dot(x, rate[0]) + t.dot(y, rate[1]) + t.dot(z, rate[2])


@inlined
def _three_rows(moduli: Floats, first: int, rate: t.Matrix) -> t.Vector:
    return (
        _contracted(moduli, first, rate),
        _contracted(moduli, first + 36, rate),
        _contracted(moduli, first + 72, rate),
    )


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
    """Add the tangent times ``fields`` to ``forces``. The ``moduli`` of a single cell serve all."""
    by_points, stride = _by_points(shapes), 324 * (len(moduli) > 1)
    for e in range(len(cells)):
        inverse, volume, first = _matrices(inverses, e), quads.load(volumes, 4 * e, 1), e * stride
        rate = _gradient(_derivatives(by_points, cells, fields, line, e), inverse)
        a, b, c, d = quads.lanes(rate[0][0] + rate[1][1] + rate[2][2])
        mean = t.dot(_triple(volumetric, 16 * e, 1, 4), (a, b, c)) + quads.load(volumetric, 16 * e + 3, 4) * d
        x, y, z = (
            _three_rows(moduli, first, rate),
            _three_rows(moduli, first + 108, rate),
            _three_rows(moduli, first + 216, rate),
        )
        stress = (x[0] + mean, x[1], x[2]), (y[0], y[1] + mean, y[2]), (z[0], z[1], z[2] + mean)
        _spread(by_points, cells, forces, e, t.times_transposed(inverse, t.weighted(volume, stress)))


@inlined
def parametric_moduli(
    every: Floats, inverses: Floats, volumes: Floats, p: int, half: Floats, out: Floats
) -> None:
    """Fill ``out[3 m + i, 3 n + k]``: at point p, between component i by parameter m, and k by n."""
    moduli, inverse = every[(p >> 2) * (len(every) > 1), :, :, p & 3], t.load_matrix(inverses, p)
    volume = volumes[p]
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
                parametric_moduli(moduli, inverses, volumes, p, half, local)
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
