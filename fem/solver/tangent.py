"""The tangent of a model: a product that is cheap, and a matrix for when it must be factorised."""

from collections.abc import Sequence

import numpy as np

from hubshape.fem.solver.blocks import BlockMatrix
from hubshape.fem.solver.space import Space
from hubshape.fem.solver.term import Term
from hubshape.geometry.arrays import Floats


class Tangent:
    """The derivative of the forces of some terms by the unknowns, in N/mm."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._terms: Sequence[Term] = ()
        self._matrix: BlockMatrix | None = None

    def of(self, terms: Sequence[Term]) -> "Tangent":
        """Linearise the last forces of these terms."""
        self._terms = terms
        for term in terms:
            term.linearise()
        return self

    def __matmul__(self, direction: Floats) -> Floats:
        forces = np.zeros_like(direction)
        for term in self._terms:
            term.add_change(direction, forces)
        return forces

    def assembled(self) -> BlockMatrix:
        """It is the same object, refilled, until a contact slides out of its pattern."""
        couplings = [rows for term in self._terms if (rows := term.couplings()) is not None]
        if self._matrix is None or not all(map(self._matrix.holds, couplings)):
            self._matrix = BlockMatrix(self._space.sizes, couplings)
        self._matrix.blocks.values[:] = 0.0
        for term in self._terms:
            term.add_stiffness(self._matrix)
        return self._matrix
