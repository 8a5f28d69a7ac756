"""The tangent of a model: a product that is cheap, and a matrix for when it must be factorised."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from hubshape.fem.solver.blocks import BlockMatrix
from hubshape.fem.solver.space import Space
from hubshape.fem.solver.split import SplitMatrix
from hubshape.fem.solver.storage import Storage
from hubshape.fem.solver.term import Term
from hubshape.fem.solver.threads import together
from hubshape.geometry.arrays import Floats, Ints

Matrix = TypeVar("Matrix", BlockMatrix, SplitMatrix)


def summed(terms: Sequence[Term], size: int, add: Callable[[Term, Floats], None]) -> Floats:
    """The forces on ``size`` unknowns that ``add`` gives for each term.

    The first term, as a rule the largest, runs beside all the others.
    """
    first, others = np.zeros((2, size))

    def rest() -> None:
        for term in terms[1:]:
            add(term, others)

    together([lambda: add(terms[0], first), rest], size / 5)
    return first + others


class Tangent:
    """The derivative of the forces of some terms by the unknowns, in N/mm."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._terms: Sequence[Term] = ()
        self._matrix: BlockMatrix | None = None
        self._split: SplitMatrix | None = None
        self._storage, self._split_storage = Storage(), Storage()

    def of(self, terms: Sequence[Term], exact: bool = False) -> "Tangent":
        """Linearise the last forces of these terms."""
        self._terms = terms
        summed(terms, self._space.unknowns, lambda term, _: term.linearise(exact))
        return self

    def __matmul__(self, direction: Floats) -> Floats:
        return summed(self._terms, len(direction), lambda term, forces: term.add_change(direction, forces))

    def assembled(self) -> BlockMatrix:
        """It is the same object, refilled, until a contact slides out of its pattern and voids it."""
        self._matrix = self._emptied(
            self._matrix, partial(BlockMatrix, self._space.sizes, storage=self._storage)
        )
        for term in self._terms:
            term.add_stiffness(self._matrix)
        return self._matrix

    def split(self) -> SplitMatrix | None:
        """Like `assembled`, for each harmonic by itself. None if there is only one."""
        if len(self._space.harmonics.grouped) == 1:
            return None
        self._split = self._emptied(
            self._split, partial(SplitMatrix, self._space, storage=self._split_storage)
        )
        matrix, spare = self._split, self._split.spare()

        def rest() -> None:
            for term in self._terms[1:]:
                term.add_split_stiffness(spare)

        together([lambda: self._terms[0].add_split_stiffness(matrix), rest], self._space.unknowns)
        matrix.arrays.values[:] += spare.arrays.values
        return matrix

    def _emptied(self, last: Matrix | None, make: Callable[[list[Ints]], Matrix]) -> Matrix:
        """The ``last`` matrix if it holds the terms' couplings, else a new one."""
        couplings = [rows for term in self._terms if (rows := term.couplings()) is not None]
        if last is None or not all(map(last.holds, couplings)):
            return make(couplings)
        last.clear()
        return last
