"""The arrays of a sparse matrix of dense blocks, and finding a block in them."""

from typing import NamedTuple

import numpy as np

from hubshape.fem.kernels.compiled import inlined, kernel
from hubshape.geometry.arrays import Floats, Ints


class Blocks(NamedTuple):
    """``starts`` and ``columns`` are the sorted CSR pattern of the nodes."""

    sizes: Ints
    """Each node's number of unknowns."""
    starts: Ints
    columns: Ints
    places: Ints
    """Where each pair's block begins in ``values``. It lies row after row."""
    values: Floats


@inlined
def find_pair(starts: Ints, columns: Ints, row: int, column: int) -> int:
    """The place of an entry in a sorted CSR pattern, or -1."""
    low = starts[row]
    size = starts[row + 1] - low
    while size > 1:
        half = size >> 1
        low += half * (columns[low + half] <= column)
        size -= half
    return low if size == 1 and columns[low] == column else -1


@inlined
def add_block(matrix: Blocks, row: int, column: int, factor: float, source: Floats, left: int) -> None:
    """Add ``factor`` times the block of ``source`` that starts in its first row and its column ``left``."""
    place = np.uint64(matrix.places[find_pair(matrix.starts, matrix.columns, row, column)])
    values, width, first = matrix.values, np.uint64(matrix.sizes[column]), np.uint64(left)
    for i in range(np.uint64(matrix.sizes[row])):
        for k in range(width):
            values[place + i * width + k] += factor * source[i, first + k]


@kernel
def add_matrix(source: Blocks, matrix: Blocks) -> None:
    """Add a matrix whose pattern lies within that of ``matrix``."""
    for node in range(len(source.sizes)):
        for pair in range(source.starts[node], source.starts[node + 1]):
            place = matrix.places[find_pair(matrix.starts, matrix.columns, node, source.columns[pair])]
            into, out_of = np.uint64(place), np.uint64(source.places[pair])
            for k in range(np.uint64(source.places[pair + 1]) - out_of):
                matrix.values[into + k] += source.values[out_of + k]


@kernel
def holds_pairs(matrix: Blocks, rows: Ints) -> bool:
    """Whether the pattern has each pair of nodes in each of the ``rows``."""
    for nodes in rows:
        for a in nodes:
            for b in nodes:
                if find_pair(matrix.starts, matrix.columns, a, b) < 0:
                    return False
    return True


@kernel
def entry_places(matrix: Blocks) -> tuple[Ints, Ints]:
    """The row and the column of each of the values."""
    rows, columns = np.empty(len(matrix.values), np.int32), np.empty(len(matrix.values), np.int32)
    firsts, place = np.cumsum(matrix.sizes) - matrix.sizes, 0
    for node in range(len(firsts)):
        for other in matrix.columns[matrix.starts[node] : matrix.starts[node + 1]]:
            for i in range(matrix.sizes[node]):
                for k in range(matrix.sizes[other]):
                    rows[place], columns[place] = firsts[node] + i, firsts[other] + k
                    place += 1
    return rows, columns


@kernel
def multiply(matrix: Blocks, start: int, end: int, columns: Floats, product: Floats) -> None:
    """Fill the rows of the nodes from ``start`` to ``end`` in the matrix times ``columns``."""
    firsts, count = np.cumsum(matrix.sizes) - matrix.sizes, columns.shape[1]
    widest = np.diff(matrix.starts).max() * matrix.sizes.max()
    row, gathered, flat = (
        np.empty(matrix.sizes.max() * widest),
        np.empty((widest, count)),
        columns.reshape(-1),
    )
    for node in range(start, end):
        pairs, height = range(matrix.starts[node], matrix.starts[node + 1]), matrix.sizes[node]
        length = (matrix.places[matrix.starts[node + 1]] - matrix.places[matrix.starts[node]]) // height
        left = 0
        for pair in pairs:
            first, width = firsts[matrix.columns[pair]], matrix.sizes[matrix.columns[pair]]
            for i in range(height):
                target, source = row[i * length + left :], matrix.values[matrix.places[pair] + i * width :]
                for k in range(width):
                    target[k] = source[k]
            target, source = gathered.reshape(-1)[left * count :], flat[first * count :]
            for k in range(width * count):
                target[k] = source[k]
            left += width
        own = product[firsts[node] : firsts[node] + height]
        np.dot(row[: height * length].reshape(height, length), gathered[:length], own)
