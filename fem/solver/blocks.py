"""A sparse matrix with one dense block for each pair of coupled nodes."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np
from scipy import sparse

from hubshape.fem.kernels.blocks import Blocks, entry_places, holds_pairs, multiply
from hubshape.fem.solver.storage import Storage
from hubshape.fem.solver.threads import thread_count, together
from hubshape.geometry.arrays import Floats, Ints


class BlockMatrix:
    """Over nodes with ``sizes`` unknowns. It couples each node with itself and those of its rows.

    It is 0 at first. Its values and factors overwrite those of the last matrix in the same ``storage``.
    """

    def __init__(self, sizes: Ints, couplings: Sequence[Ints], storage: Storage | None = None) -> None:
        self.storage = storage or Storage()
        self.graph = coupling_graph(len(sizes), couplings)
        starts, columns = self.graph.indptr.astype(np.int64), self.graph.indices.astype(np.int64)
        places = np.cumulative_sum(np.repeat(sizes, np.diff(starts)) * sizes[columns], include_initial=True)
        self.blocks = Blocks(sizes, starts, columns, places, self.storage.array("values", places[-1], float))
        self.clear()

    def clear(self) -> None:
        self.blocks.values[:] = 0.0

    def holds(self, rows: Ints) -> bool:
        """Whether it has a block for each pair of nodes in each of the ``rows``."""
        return holds_pairs(self.blocks, rows)

    def __matmul__(self, columns: Floats) -> Floats:
        """Times a matrix (unknowns, n)."""
        blocks, product = self.blocks, np.empty_like(columns)
        shares = np.linspace(0, blocks.places[-1], 2 * thread_count() + 1)
        bounds = np.searchsorted(blocks.places[blocks.starts], shares).tolist()
        together(
            [partial(multiply, blocks, *ends, columns, product) for ends in pairwise(bounds)], len(columns)
        )
        return product

    def tocsc(self) -> sparse.csc_array:
        """With one row and one column for each unknown."""
        return sparse.csc_array((self.blocks.values, entry_places(self.blocks)))


def coupling_graph(count: int, couplings: Sequence[Ints]) -> sparse.csr_array:
    """Of ``count`` nodes: it links each with itself and with those of its rows in the ``couplings``."""
    links = sparse.vstack([_incidence(rows, count) for rows in (np.arange(count)[:, None], *couplings)])
    return (links.T @ links).tocsr().sorted_indices()


def _incidence(rows: Ints, count: int) -> sparse.csr_array:
    starts = np.arange(0, rows.size + 1, rows.shape[1])
    return sparse.csr_array((np.ones(rows.size, bool), rows.ravel(), starts), shape=(len(rows), count))
