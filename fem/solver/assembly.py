"""The sparse tangent matrix of a model."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from hubshape.fem.kernels import scatter
from hubshape.fem.solver.space import Space
from hubshape.fem.solver.term import Term
from hubshape.geometry.arrays import Floats, Ints


def _incidence(rows: Ints, columns: int) -> sparse.csr_array:
    """A row for each of ``rows``, true at its entries that are not negative."""
    row, place = np.nonzero(rows >= 0)
    return sparse.csr_array(
        (np.ones(len(row), dtype=bool), (row, rows[row, place])), shape=(len(rows), columns)
    )


def _indices(pattern: sparse.sparray) -> tuple[Ints, Ints]:
    pattern = pattern.tocsr().sorted_indices()
    return pattern.indptr.astype(np.int32), pattern.indices.astype(np.int32)


class Assembler:
    """Adds up the stiffness of terms, keeping one pattern until a contact slides out of it."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._directions = tuple(range(space.dim))
        self._linear: list[Term] | None = None

    def matrix(self, terms: Sequence[Term]) -> sparse.csr_array:
        """The tangent in N/mm. It is the same object, refilled, for as long as the pattern stays."""
        changing = [found for term in terms if not term.linear and (found := term.stiffness())]
        if self._linear != [term for term in terms if term.linear] or not self._fill(changing):
            self._build(terms)
            self._fill(changing)
        return self._matrix

    def _fill(self, stiffnesses: list[tuple[Ints, Floats]]) -> bool:
        self._pairs[:] = self._linear_pairs
        if not all(self._add(nodes, blocks) for nodes, blocks in stiffnesses):
            return False
        self._values[:] = 0.0
        scatter.add_pairs(*self._pattern, self._space.turns, self._entries, self._pairs, self._values)
        return True

    def _add(self, nodes: Ints, blocks: Floats) -> bool:
        _, places = self._known.get(id(nodes), (None, None))
        if places is None:
            places = scatter.find_pairs(*self._pattern, nodes)
            if (places < 0).any():
                return False
        scatter.add_blocks(self._directions, places, blocks, self._pairs)
        return True

    def _build(self, terms: Sequence[Term]) -> None:
        space = self._space
        count = len(space.points)
        links = sparse.vstack(
            [_incidence(rows, count) for term in terms for rows in term.couplings()]
        ).tocsr()
        neighbours = links.T @ links
        self._pattern = _indices(neighbours)
        owners = _incidence(space.equations, space.unknowns)
        rows, columns = _indices(owners.T @ neighbours @ owners)
        self._entries = scatter.find_entries(*self._pattern, space.equations, rows, columns)
        self._values = np.zeros(len(columns) + 1)
        self._matrix = sparse.csr_array((self._values[:-1], columns, rows), shape=(space.unknowns,) * 2)
        # Holding on to the arrays keeps their ids from being given to others.
        self._known = {
            id(p.cells): (p.cells, scatter.find_pairs(*self._pattern, p.cells)) for p in space.parts
        }
        self._pairs = np.zeros((len(self._entries), space.dim, space.dim))
        self._linear = [term for term in terms if term.linear]
        for term in self._linear:
            if found := term.stiffness():
                self._add(*found)
        self._linear_pairs = self._pairs.copy()
