"""Assembling only those blocks of the tangent that couple a harmonic with itself."""

from typing import NamedTuple

import numpy as np

from hubshape.fem.kernels import tensors as t
from hubshape.fem.kernels.blocks import find_pair
from hubshape.fem.kernels.compiled import inlined, kernel
from hubshape.fem.kernels.element import parametric_moduli
from hubshape.fem.kernels.fronts import Singles
from hubshape.fem.kernels.sampling import Samples
from hubshape.geometry.arrays import Floats, Ints


class Split(NamedTuple):
    """For each pair of coupled nodes, a block for each harmonic that both have.

    ``starts`` and ``columns`` are the sorted CSR pattern of the nodes.
    """

    width: int
    """The number of modes in each harmonic but the constant one."""
    constants: Ints
    """Each node's number of modes in the constant harmonic."""
    counts: Ints
    """Each node's number of harmonics."""
    starts: Ints
    columns: Ints
    places: Ints
    """Where each pair's blocks begin in ``values``. Each has the room of a square of ``width``."""
    values: Floats


@kernel
def harmonic_pattern(matrix: Split) -> tuple[Ints, Ints, Ints]:
    """``starts``, ``columns`` and ``places``, if each harmonic of a node counts as a node."""
    counts, room = matrix.counts, matrix.width**2
    firsts, total = np.cumsum(counts) - counts, matrix.places[-1] // room
    starts, columns, places = (
        np.zeros(counts.sum() + 1, np.int64),
        np.empty(total, np.int64),
        np.empty(total, np.int64),
    )
    entry = 0
    for node in range(len(counts)):
        for k in range(counts[node]):
            for pair in range(matrix.starts[node], matrix.starts[node + 1]):
                if counts[matrix.columns[pair]] > k:
                    columns[entry], places[entry] = (
                        firsts[matrix.columns[pair]] + k,
                        matrix.places[pair] + k * room,
                    )
                    entry += 1
            starts[firsts[node] + k + 1] = entry
    return starts, columns, places


@inlined
def _add(matrix: Split, row: int, column: int, factor: float, blocks: Singles) -> None:
    """Add ``factor`` times the ``blocks`` (harmonics × width × width), as far as both nodes have them."""
    pair = find_pair(matrix.starts, matrix.columns, row, column)
    values, width = matrix.values[matrix.places[pair] : matrix.places[pair + 1]], matrix.constants[column]
    for i in range(matrix.constants[row]):
        for k in range(width):
            values[i * width + k] += factor * blocks[i * matrix.width + k]
    for k in range(np.uint64(matrix.width**2), np.uint64(len(values))):
        values[k] += factor * blocks[k]


@kernel
def add_cells(
    chosen: Ints,
    shapes: Floats,
    cells: Ints,
    weights: Singles,
    inverses: Floats,
    volumes: Floats,
    moduli: Floats,
    volumetric: Floats,
    matrix: Split,
) -> None:
    """Like `element.add_stiffness`.

    A cell has 12 strains of each component: the derivatives by ξ and η, and then those by φ, at its 4 points.
    The stiffness between them is summed over the lines first, and is then taken to the nodes. ``weights`` has
    the products of two modes of one harmonic, as in `Harmonics.products`.
    """
    count, lines = cells.shape[1], weights.shape[2] // 9
    places, bounds = np.empty((12, 12), np.uint64), (0, 64, 96, 128, 144)
    to_nodes = np.empty((count * count, 144), np.float32)
    for u in range(12):
        for v in range(12):
            places[u, v] = bounds[2 * (u >> 3) + (v >> 3)] + (u & 7) * (8 - 4 * (v >> 3)) + (v & 7)
            for a in range(count):
                for b in range(count):
                    to_nodes[a * count + b, places[u, v]] = (
                        shapes[u & 3, a, u >> 2] * shapes[v & 3, b, v >> 2]
                    )
    on_lines = np.empty((144, 9 * lines), np.float32)
    first, second = (
        np.empty(144 * weights.shape[1], np.float32),
        np.empty(count * count * weights.shape[1], np.float32),
    )
    half, local = np.empty((9, 9)), np.empty((9, 9))
    for e in chosen:
        for line in range(lines):
            cell, left = line * len(cells) + e, np.uint64(9 * line)
            for u in range(12):
                p = 4 * cell + (u & 3)
                x, y, z = t.scaled(
                    volumes[p], (inverses[p, u >> 2, 0], inverses[p, u >> 2, 1], inverses[p, u >> 2, 2])
                )
                for v in range(12):
                    row, bulk = places[u, v], volumetric[cell, u & 3, v & 3]
                    for k in range(np.uint64(3)):
                        trace = bulk * inverses[4 * cell + (v & 3), v >> 2, k]
                        on_lines[row, left + k] = x * trace
                        on_lines[row, left + np.uint64(3) + k] = y * trace
                        on_lines[row, left + np.uint64(6) + k] = z * trace
            for q in range(4):
                p = 4 * cell + q
                parametric_moduli(moduli, inverses, volumes, p, half, local)
                for m in range(3):
                    for n in range(3):
                        row = places[4 * m + q, 4 * n + q]
                        for i in range(3):
                            for k in range(3):
                                on_lines[row, left + np.uint64(3 * i + k)] += local[3 * m + i, 3 * n + k]
        size = matrix.counts[cells[e]].max() * matrix.width**2
        summed, nodal = (
            first[: 144 * size].reshape(144, size),
            second[: count * count * size].reshape(-1, size),
        )
        for kind in range(4):
            rows = slice(bounds[kind], bounds[kind + 1])
            np.dot(on_lines[rows], weights[kind][:size].T, summed[rows])
        np.dot(to_nodes, summed, nodal)
        for a in range(count):
            for b in range(count):
                _add(matrix, cells[e, a], cells[e, b], 1.0, nodal[a * count + b])


@kernel
def add_points(
    rows: Samples, columns: Samples, stiffness: Floats, active: Floats, modes: Ints, matrix: Split
) -> None:
    """Like `sampling.add_stiffness`. ``modes`` (harmonics, width) are those of each harmonic."""
    blocks = np.empty(modes.size * matrix.width, np.float32)
    for p in range(len(active)):
        if not active[p]:
            continue
        left, right = rows.vectors[rows.lines[p]], columns.vectors[columns.lines[p]]
        transposed, place = t.transposed(t.load_matrix(stiffness, p)), 0
        for k in range(min(matrix.counts[rows.nodes[p]].max(), matrix.counts[columns.nodes[p]].max())):
            for i in range(matrix.width):
                m = np.uint64(modes[k, i])
                x, y, z = t.applied(transposed, (left[0, m], left[1, m], left[2, m]))
                for j in range(matrix.width):
                    n = np.uint64(modes[k, j])
                    blocks[place] = x * right[0, n] + y * right[1, n] + z * right[2, n]
                    place += 1
        for a in range(rows.nodes.shape[1]):
            for b in range(columns.nodes.shape[1]):
                factor = rows.weights[p, a] * columns.weights[p, b]
                _add(matrix, rows.nodes[p, a], columns.nodes[p, b], factor, blocks)
