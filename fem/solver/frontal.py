"""The preconditioners: single-precision LU factors by the multifrontal method."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial

import numpy as np

from hubshape.fem.kernels import elimination, fronts
from hubshape.fem.solver.blocks import BlockMatrix
from hubshape.fem.solver.front_tree import find_fronts, halves, runs, sparing_order, whole_trees
from hubshape.fem.solver.split import SplitMatrix
from hubshape.fem.solver.threads import thread_count, together
from hubshape.geometry.arrays import Floats, Ints

_COPYING, _READING, _ASSEMBLY = 40, 25, 4
"""In multiplications: handing one entry of a front up, and reading one of the factors in an iteration.
In iterations: assembling the matrix."""
_ENTRIES = 1500
"""Of the factors, that take as long as one Gauss point."""


class _Fronts(ABC):
    """Rough factors of ``matrix``, whose nodes are eliminated in about this ``order``.

    There is no pivoting, so the caller must check each solution.
    """

    def __init__(self, matrix: BlockMatrix | SplitMatrix, order: Ints) -> None:
        # The tree is found for whole nodes, and then spread to their unknowns.
        self._blocks = blocks = matrix.blocks
        order, front, parents, (starts, borders) = find_fronts(
            matrix.graph, order, float(blocks.sizes.mean())
        )
        sizes, count = blocks.sizes[order], np.arange(len(parents) + 1)
        firsts, leaders = np.cumulative_sum(sizes, include_initial=True), np.searchsorted(front, count)
        self._order = runs((np.cumsum(blocks.sizes) - blocks.sizes)[order], sizes)
        mirrors = fronts.mirrors(blocks.starts, blocks.columns)
        self._nodes = fronts.Nodes(order, leaders, firsts[np.argsort(order)], mirrors)

        starts = np.cumulative_sum(sizes[borders], include_initial=True)[starts]
        reached = runs(firsts[borders], sizes[borders]).astype(np.uint32)
        own, others = np.diff(firsts[leaders]), np.diff(starts)
        kept = np.cumulative_sum(own * (own + 2 * others), include_initial=True)
        children = np.argsort(parents, kind="stable")
        self._work = (own + _COPYING) * (own + others) ** 2
        self._groups = self._grouped(parents, self._work / self._work.sum() + np.diff(kept) / kept[-1])
        handed = elimination.stacked(parents, others**2, self._groups)
        child_starts = np.searchsorted(parents[children], count)
        self._tree = fronts.Tree(firsts[leaders], starts, reached, child_starts, children, kept, handed)
        self._factors = matrix.storage.array("factors", kept[-1], np.float32)
        self._stack = matrix.storage.array("stack", (handed + others**2).max(), np.float32)

    @abstractmethod
    def _grouped(self, parents: Ints, work: Floats) -> Ints:
        """The number of each front's task."""

    def _factorise(self, chosen: Ints) -> None:
        fronts.factorise(self._tree, chosen, self._nodes, self._blocks, self._factors, self._stack)


class Frontal(_Fronts):
    """Of a whole matrix: two halves side by side, and then the fronts that join them."""

    def __init__(self, matrix: BlockMatrix) -> None:
        super().__init__(matrix, sparing_order(matrix.graph))
        *self._halves, self._top = (np.flatnonzero(self._groups == group) for group in range(3))
        self._second = np.repeat(self._groups == 1, np.diff(self._tree.firsts))
        self.cost = _ASSEMBLY + float(self._work.sum() / len(self._factors)) / _READING
        """In iterations. It comes from counts, not from the clock, so that runs repeat."""

    def _grouped(self, parents: Ints, work: Floats) -> Ints:
        return halves(parents, work)

    def factorise(self) -> None:
        self._both(lambda half: self._factorise(self._halves[half]))
        self._factorise(self._top)

    def solve(self, right: Floats) -> Floats:
        """For one right side, or for the columns of several."""
        tree, factors, unknowns = self._tree, self._factors, right.take(self._order, 0).astype(np.float32)
        forward, backward, second = fronts.forward, fronts.backward, self._second
        if right.ndim > 1:
            forward, backward, second = fronts.forward_many, fronts.backward_many, second[:, None]
        # Both halves push on the top, so each has a right side of its own.
        sides = unknowns * ~second, unknowns * second
        self._both(lambda half: forward(tree, self._halves[half], factors, sides[half]))
        unknowns = sides[0] + sides[1]
        forward(tree, self._top, factors, unknowns)
        backward(tree, self._top, factors, unknowns)
        self._both(lambda half: backward(tree, self._halves[half], factors, unknowns))
        solution = np.empty_like(right)
        solution[self._order] = unknowns
        return solution

    def _both(self, work: Callable[[int], None]) -> None:
        together([partial(work, half) for half in range(2)], len(self._factors) / _ENTRIES)


class SplitFrontal(_Fronts):
    """Of a matrix for each harmonic. These share nothing, so the threads' number changes no result."""

    cost = 12.0
    """In iterations. Assembly, factors and iterations all grow in proportion to the unknowns."""

    def __init__(self, matrix: SplitMatrix) -> None:
        super().__init__(matrix, matrix.by_harmonic(sparing_order(matrix.node_graph)))
        self._sets = [np.flatnonzero(self._groups == group) for group in np.unique(self._groups)]

    def _grouped(self, parents: Ints, work: Floats) -> Ints:
        return whole_trees(parents, work, thread_count())

    def factorise(self) -> None:
        together([partial(self._factorise, chosen) for chosen in self._sets], len(self._order))

    def solve(self, right: Floats) -> Floats:
        solution = np.empty_like(right)
        arrays = self._factors, self._order, right, solution
        together(
            [partial(fronts.solve_trees, self._tree, chosen, *arrays) for chosen in self._sets],
            len(right) / 8,
        )
        return solution
