"""Adding local matrices into the sparse one. Its pattern is kept by pairs of nodes."""

import numpy as np

from hubshape.fem.kernels.compiled import inlined, kernel
from hubshape.geometry.arrays import Floats, Ints


@inlined
def _find(starts: Ints, columns: Ints, row: int, column: int) -> int:
    """The place of an entry in a sorted CSR pattern, or -1."""
    low = starts[row]
    size = starts[row + 1] - low
    while size > 1:
        half = size >> 1
        low += half * (columns[low + half] <= column)
        size -= half
    return low if size == 1 and columns[low] == column else -1


@kernel
def find_pairs(starts: Ints, columns: Ints, nodes: Ints) -> Ints:
    """For each row of ``nodes``, the places (rows, nodes, nodes) of its pairs in the pattern, or -1."""
    count = nodes.shape[1]
    places = np.empty((len(nodes), count, count), dtype=np.int32)
    for e in range(len(nodes)):
        for a in range(count):
            for b in range(count):
                places[e, a, b] = _find(starts, columns, nodes[e, a], nodes[e, b])
    return places


@kernel
def add_blocks(directions: tuple[int, ...], places: Ints, blocks: Floats, pairs: Floats) -> None:
    """Add ``blocks`` (rows, nodes, dim, dim, nodes) to ``pairs`` (places, dim, dim)."""
    dim, count = len(directions), places.shape[1]
    for e in range(len(places)):
        for a in range(count):
            for b in range(count):
                place = np.uint64(places[e, a, b])
                for i in range(dim):
                    for k in range(dim):
                        pairs[place, i, k] += blocks[e, a, i, k, b]


@kernel
def find_entries(starts: Ints, columns: Ints, equations: Ints, rows: Ints, entries: Ints) -> Ints:
    """Where each component of each pair lies in the matrix (``rows``, ``entries``); past its end if held."""
    dim = equations.shape[1]
    places = np.full((len(columns), dim, dim), len(entries), dtype=np.int32)
    for node in range(len(equations)):
        for pair in range(starts[node], starts[node + 1]):
            for i in range(dim):
                for k in range(dim):
                    row, column = equations[node, i], equations[columns[pair], k]
                    if row >= 0 and column >= 0:
                        places[pair, i, k] = _find(rows, entries, row, column)
    return places


@kernel
def add_pairs(
    starts: Ints, columns: Ints, turns: Floats, places: Ints, pairs: Floats, values: Floats
) -> None:
    """Turn each pair into its nodes' frames (``turns``: cosine and sine) and add it to ``values``."""
    dim = pairs.shape[1]
    for node in range(len(turns)):
        for pair in range(starts[node], starts[node + 1]):
            if dim == 2:
                for i in range(2):
                    for k in range(2):
                        values[places[pair, i, k]] += pairs[pair, i, k]
                continue
            c, s = turns[node, 0], turns[node, 1]
            other_c, other_s = turns[columns[pair], 0], turns[columns[pair], 1]
            for i, first, second, third in ((0, c, s, 0.0), (1, -s, c, 0.0), (2, 0.0, 0.0, 1.0)):
                x = first * pairs[pair, 0, 0] + second * pairs[pair, 1, 0] + third * pairs[pair, 2, 0]
                y = first * pairs[pair, 0, 1] + second * pairs[pair, 1, 1] + third * pairs[pair, 2, 1]
                z = first * pairs[pair, 0, 2] + second * pairs[pair, 1, 2] + third * pairs[pair, 2, 2]
                values[places[pair, i, 0]] += other_c * x + other_s * y
                values[places[pair, i, 1]] += other_c * y - other_s * x
                values[places[pair, i, 2]] += z
