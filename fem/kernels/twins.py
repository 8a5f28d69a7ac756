"""One load step of many twins at once: joints that differ from a solved one by a tiny amount.

A twin is kept as its rate: the difference from the solved joint, over the size of its cause. Rates obey the
equations of `plasticity` and `friction`, linearised at the solved state. The twins are the last axis of each
array, so one small matrix product serves them all.
"""

from math import exp, sinh, sqrt

import numpy as np

from hubshape.fem.kernels import tensors as t
from hubshape.fem.kernels.compiled import inlined, kernel
from hubshape.fem.kernels.fronts import Singles
from hubshape.fem.kernels.plasticity import load_return
from hubshape.fem.kernels.sampling import Samples
from hubshape.geometry.arrays import Floats, Ints

HISTORY = 7
"""The rates at a Gauss point: of C_p⁻¹ (xx, yy, zz, yz, xz, xy), and of the equivalent plastic strain."""
_PAIRS = ((0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1))


@inlined
def _times(a: t.Vector, b: t.Vector) -> t.Vector:
    return a[0] * b[0], a[1] * b[1], a[2] * b[2]


@inlined
def _symmetric(a: t.Vector, b: t.Vector) -> tuple[t.Vector, t.Vector]:
    """The diagonal of sym(a ⊗ b), and its entries yz, xz and xy."""
    mixed = a[1] * b[2] + a[2] * b[1], a[0] * b[2] + a[2] * b[0], a[0] * b[1] + a[1] * b[0]
    return _times(a, b), t.scaled(0.5, mixed)


@inlined
def _tensor(diagonal: t.Vector, shear: t.Vector) -> t.Matrix:
    return (
        (diagonal[0], shear[2], shear[1]),
        (shear[2], diagonal[1], shear[0]),
        (shear[1], shear[0], diagonal[2]),
    )


@inlined
def _sinh_over(x: float) -> float:
    return 1.0 + x * x / 6.0 if abs(x) < 0.05 else sinh(x) / x


@inlined
def _stretches(strain: t.Vector) -> tuple[t.Vector, t.Vector, t.Vector]:
    """Of principal logarithmic strains: the stretches, their inverses, and by how much the exponential
    enlarges each principal shear (Daleckii and Krein)."""
    x, y, z = strain
    a, b, c = exp(x), exp(y), exp(z)
    return (a, b, c), (1.0 / a, 1.0 / b, 1.0 / c), (_sinh_over(y - z), _sinh_over(x - z), _sinh_over(x - y))


@inlined
def _returned(
    diagonal: t.Vector, shear: t.Vector, hardening: float, flow: t.Vector, ratio: float, flow_share: float
) -> tuple[t.Vector, t.Vector, float]:
    """The rates of the elastic strain and of the plastic one, from those of the trial strain and of the last
    plastic one. ``flow`` is the unit direction of the trial strain, or 0 at an elastic point."""
    mean, along = (diagonal[0] + diagonal[1] + diagonal[2]) / 3.0, t.dot(flow, diagonal)
    deviator = t.combined(1.0, diagonal, -mean, (1.0, 1.0, 1.0))
    growth = (flow_share - ratio) * along + flow_share * sqrt(1.5) * hardening
    plastic = (1.0 - flow_share) * (hardening + along / sqrt(1.5))
    return t.combined(ratio, deviator, growth, flow), t.scaled(ratio, shear), plastic


@inlined
def _history_strain(columns: t.Matrix, entry: int, enlarged: t.Vector) -> tuple[t.Vector, t.Vector]:
    """The trial strain's rate for a unit rate of this ``entry`` of the history."""
    if entry == 6:
        return (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    i, j = _PAIRS[entry]
    diagonal, shear = _symmetric(t.scaled(0.5 if i == j else 1.0, columns[i]), columns[j])
    return diagonal, (shear[0] / enlarged[0], shear[1] / enlarged[1], shear[2] / enlarged[2])


@kernel
def add_history_forces(
    over_cell: Singles,
    cells: Ints,
    line: int,
    deformation: Floats,
    inverses: Floats,
    volumes: Floats,
    returns: Floats,
    shear_modulus: float,
    history: Singles,
    forces: Singles,
) -> None:
    """Add to ``forces`` (nodes, lines, 6 twins) what the ``history`` (points, 7, twins) of a line does.

    ``over_cell`` (2 nodes, 12) takes stresses at a cell's points to the fields of its nodes.
    """
    twins = history.shape[2]
    matrix, rows = np.empty((9, HISTORY), np.float32), np.empty((4, 9, twins), np.float32)
    nodal = np.empty((len(over_cell), 3 * twins), np.float32)
    by_node = nodal.reshape(-1, 6 * twins)
    for e in range(len(cells)):
        for q in range(4):
            p = 4 * e + q
            axes, trial, (ratio, increment, flow_share) = load_return(returns, p)
            gradient, (_, shrunk, enlarged) = t.load_matrix(deformation, p), _stretches(trial)
            size = t.inverse_transposed(gradient)[1] ** (-1.0 / 3.0)
            columns = t.times_transposed(t.transposed(gradient), t.rows_times(t.scaled(size, shrunk), axes))
            flow = t.scaled(1.0 / sqrt(t.dot(trial, trial)) if increment > 0.0 else 0.0, trial)
            turned, back = t.times_transposed(t.load_matrix(inverses, p), axes), t.transposed(axes)
            weight = 2.0 * shear_modulus * volumes[p]
            for entry in range(HISTORY):
                diagonal, shear = _history_strain(columns, entry, enlarged)
                diagonal, shear, _ = _returned(diagonal, shear, 1.0 * (entry == 6), flow, ratio, flow_share)
                pushed = t.times_transposed(t.times_transposed(turned, _tensor(diagonal, shear)), back)
                for m in range(3):
                    x, y, z = t.scaled(weight, pushed[m])
                    matrix[3 * m, entry], matrix[3 * m + 1, entry], matrix[3 * m + 2, entry] = x, y, z
            np.dot(matrix, history[p], rows[q])
        np.dot(over_cell, rows.reshape(12, 3 * twins), nodal)
        for a in range(cells.shape[1]):
            target, source = forces[cells[e, a], line], by_node[a]
            for k in range(6 * twins):
                target[k] += source[k]


@kernel
def advance_history(
    over_cell: Singles,
    cells: Ints,
    line: int,
    deformation: Floats,
    inverses: Floats,
    returns: Floats,
    fields: Singles,
    history: Singles,
) -> None:
    """Make the twins' plastic flow permanent, at the rates ``fields`` (nodes, lines, 6 twins)."""
    twins = history.shape[2]
    matrix, given = np.empty((HISTORY, 9 + HISTORY), np.float32), np.empty((9 + HISTORY, twins), np.float32)
    nodal, slopes = np.empty((len(over_cell), 3 * twins), np.float32), np.empty((12, 3 * twins), np.float32)
    by_node, by_point, flat = nodal.reshape(-1, 6 * twins), slopes.reshape(4, -1), given.reshape(-1)
    for e in range(len(cells)):
        if returns[4 * e : 4 * e + 4, 4, 1].max() == 0.0:
            continue
        for a in range(cells.shape[1]):
            target, source = by_node[a], fields[cells[e, a], line]
            for k in range(6 * twins):
                target[k] = source[k]
        np.dot(over_cell.T, nodal, slopes)
        for q in range(4):
            p = 4 * e + q
            if returns[p, 4, 1] > 0.0:
                _fill_flow(matrix, t.load_matrix(deformation, p), t.load_matrix(inverses, p), returns, p)
                source, old, rest = by_point[q], history[p].reshape(-1), flat[9 * twins :]
                for k in range(9 * twins):
                    flat[k] = source[k]
                for k in range(HISTORY * twins):
                    rest[k] = old[k]
                np.dot(matrix, given, history[p])


@inlined
def _fill_flow(matrix: Singles, gradient: t.Matrix, inverse: t.Matrix, returns: Floats, p: int) -> None:
    """The new history by the displacement's nine derivatives and by the old history, at a flowing point."""
    axes, trial, (ratio, _, flow_share) = load_return(returns, p)
    (grown, shrunk, enlarged), elastic = _stretches(trial), _stretches(t.scaled(ratio, trial))
    pulled, jacobian = t.inverse_transposed(gradient)
    size, flow = jacobian ** (1.0 / 3.0), t.scaled(1.0 / sqrt(t.dot(trial, trial)), trial)
    columns = t.times_transposed(t.transposed(gradient), t.rows_times(t.scaled(1.0 / size, shrunk), axes))
    home = t.times_transposed(t.transposed(pulled), t.rows_times(t.scaled(size, elastic[0]), axes))
    turned, units = t.times_transposed(inverse, axes), t.transposed(axes)
    for entry in range(9 + HISTORY):
        a = b = (0.0, 0.0, 0.0)
        if entry < 9:
            # The velocity gradient is a ⊗ b, in the principal axes.
            a, b = units[entry % 3], turned[entry // 3]
            diagonal, shear = _symmetric(_times(a, shrunk), _times(b, grown))
            shear = shear[0] / enlarged[0], shear[1] / enlarged[1], shear[2] / enlarged[2]
        else:
            diagonal, shear = _history_strain(columns, entry - 9, enlarged)
        diagonal, shear, plastic = _returned(diagonal, shear, 1.0 * (entry == 15), flow, ratio, flow_share)
        moved, sheared = _symmetric(_times(a, elastic[1]), _times(b, elastic[0]))
        diagonal = t.combined(
            1.0, t.combined(2.0, diagonal, -2.0, moved), 2.0 * t.dot(a, b) / 3.0, (1.0, 1.0, 1.0)
        )
        shear = t.combined(2.0, _times(shear, elastic[2]), -2.0, sheared)
        x, y, z = t.times_transposed(t.times_transposed(home, _tensor(diagonal, shear)), home)
        matrix[0, entry], matrix[1, entry], matrix[2, entry] = x[0], y[1], z[2]
        matrix[3, entry], matrix[4, entry], matrix[5, entry], matrix[6, entry] = y[2], x[2], x[1], plastic


@kernel
def read(samples: Samples, chosen: Ints, rates: Floats, moved: Floats) -> None:
    """Add to ``moved`` (chosen points, 3, twins) their displacement by the ``rates`` (unknowns, twins)."""
    nodes, weights, lines, vectors, starts = samples
    for n, p in enumerate(chosen):
        for a in range(nodes.shape[1]):
            first = starts[nodes[p, a]]
            for m in range(starts[nodes[p, a] + 1] - first):
                for i in range(3):
                    weight = weights[p, a] * vectors[lines[p], i, m]
                    if weight != 0.0:
                        target, source = moved[n, i], rates[first + m]
                        for k in range(len(target)):
                            target[k] += weight * source[k]


@kernel
def spread(samples: Samples, chosen: Ints, pushes: Floats, forces: Floats) -> None:
    """The transpose of `read`, added to ``forces``."""
    nodes, weights, lines, vectors, starts = samples
    for n, p in enumerate(chosen):
        for a in range(nodes.shape[1]):
            first = starts[nodes[p, a]]
            for m in range(starts[nodes[p, a] + 1] - first):
                for i in range(3):
                    weight = weights[p, a] * vectors[lines[p], i, m]
                    if weight != 0.0:
                        target, source = forces[first + m], pushes[n, i]
                        for k in range(len(target)):
                            target[k] += weight * source[k]


@kernel
def tractions(
    normals: Floats,
    pressures: Floats,
    free: Floats,
    secants: Floats,
    constants: t.Vector,
    pressure_rates: Floats,
    normal_rates: Floats,
    free_rates: Floats,
) -> tuple[Floats, Floats]:
    """The rates (points, 3, twins) of shear and traction in `coulomb`, at closed points.

    ``free`` is the shear before it is laid into the surface and cut to its limit: τ_old − k_t Δs.
    """
    _, shear_stiffness, friction = constants
    shears, total = np.empty_like(free_rates), np.empty_like(free_rates)
    for n in range(len(pressures)):
        normal, trial = t.load_vector(normals, n), t.load_vector(free, n)
        lift = t.dot(normal, trial)
        direction = t.combined(1.0, trial, -lift, normal)
        direction = t.scaled(1.0 / max(sqrt(t.dot(direction, direction)), 1e-300), direction)
        slips, ratio = secants[n] > 0.0 or friction == 0.0, secants[n] / shear_stiffness
        for k in range(free_rates.shape[2]):
            turn = normal_rates[n, 0, k], normal_rates[n, 1, k], normal_rates[n, 2, k]
            rate = free_rates[n, 0, k], free_rates[n, 1, k], free_rates[n, 2, k]
            rate = t.combined(1.0, rate, -t.dot(turn, trial) - t.dot(normal, rate), normal)
            rate = t.combined(1.0, rate, -lift, turn)
            if slips:
                along = friction * pressure_rates[n, k] - ratio * t.dot(direction, rate)
                rate = t.combined(ratio, rate, along, direction)
            shears[n, 0, k], shears[n, 1, k], shears[n, 2, k] = rate
            pushed = t.combined(pressure_rates[n, k], normal, pressures[n], turn)
            total[n, 0, k], total[n, 1, k], total[n, 2, k] = t.combined(1.0, rate, 1.0, pushed)
    return shears, total
