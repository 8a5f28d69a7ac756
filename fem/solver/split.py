"""The tangent without the blocks that couple two harmonics: one small matrix for each harmonic.

It is exact for a body of revolution in an even state. For a lobed joint it is a preconditioner that needs few
more iterations than the whole matrix, and its cost grows with the number of harmonics and not with its cube.
"""

from collections.abc import Sequence
from copy import copy

import numpy as np
from scipy import sparse

from hubshape.fem.kernels.blocks import Blocks, holds_pairs
from hubshape.fem.kernels.split import Split, harmonic_pattern
from hubshape.fem.solver.blocks import coupling_graph
from hubshape.fem.solver.space import Space
from hubshape.fem.solver.storage import Storage
from hubshape.geometry.arrays import Ints


class SplitMatrix:
    """Like a `BlockMatrix`. In its ``graph`` and ``blocks``, each harmonic of a node counts as a node."""

    def __init__(self, space: Space, couplings: Sequence[Ints], storage: Storage) -> None:
        self.storage, self.modes = storage, space.harmonics.grouped
        self.node_graph = graph = coupling_graph(len(space.sizes), couplings)
        width = self.modes.shape[1]
        constants = np.minimum(space.sizes, self.modes[1, 0])
        counts = 1 + (space.sizes - constants) // width
        starts, columns = graph.indptr.astype(np.int64), graph.indices.astype(np.int64)
        shared = np.minimum(np.repeat(counts, np.diff(starts)), counts[columns])
        places = width**2 * np.cumulative_sum(shared, include_initial=True)
        values = storage.array("values", places[-1], float)
        self.arrays = Split(width, constants, counts, starts, columns, places, values)
        self._nodes = Blocks(space.sizes, starts, columns, places, values)

        sizes = np.full(counts.sum(), width)
        sizes[np.cumsum(counts) - counts] = constants
        starts, columns, places = harmonic_pattern(self.arrays)
        self.blocks = Blocks(sizes, starts, columns, places, values)
        self.graph = sparse.csr_array((np.ones(len(columns), bool), columns, starts))
        self.clear()

    def by_harmonic(self, order: Ints) -> Ints:
        """An ``order`` of the model's nodes, as one of the ``graph``: harmonic after harmonic."""
        counts = self.arrays.counts
        harmonics = np.arange(counts.max())[:, None]
        return np.asarray(((np.cumsum(counts) - counts)[order] + harmonics)[harmonics < counts[order]])

    def clear(self) -> None:
        self.arrays.values[:] = 0.0

    def holds(self, rows: Ints) -> bool:
        """Whether it has blocks for each pair of nodes in each of the ``rows``."""
        return holds_pairs(self._nodes, rows)

    def spare(self) -> "SplitMatrix":
        """Another one of zeros, in which a second thread can assemble."""
        other = copy(self)
        other.arrays = self.arrays._replace(
            values=self.storage.array("spare", len(self.arrays.values), float)
        )
        other.clear()
        return other
