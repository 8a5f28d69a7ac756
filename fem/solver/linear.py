"""Solving with the tangent, by GMRES.

The preconditioner is the first of these that works: the factors of each harmonic by itself, those of the
whole matrix in single precision, and SuperLU's.
"""

from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np
from scipy.sparse.linalg import splu

from hubshape.fem.solver.blocks import BlockMatrix
from hubshape.fem.solver.frontal import Frontal, SplitFrontal
from hubshape.fem.solver.split import SplitMatrix
from hubshape.geometry.arrays import Floats

_FRESH_ITERATIONS, _SPLIT_ITERATIONS = 30, 50
"""That fresh factors may take: those of the whole matrix, and those of each harmonic."""
_EXACTNESS, _REFINEMENTS = 1e-3, 4
"""The relative error that `solve_many` allows, and its rounds of iterative refinement."""


class Operator(Protocol):
    """A matrix that is cheaper to apply than to assemble."""

    def __matmul__(self, direction: Floats) -> Floats: ...

    def assembled(self) -> BlockMatrix: ...

    def split(self) -> SplitMatrix | None: ...


class Factors(Protocol):
    """Of one matrix, whose values change."""

    cost: float
    """Of assembling and factorising once, in iterations."""

    def factorise(self) -> None: ...

    def solve(self, right: Floats) -> Floats: ...


class SuperLU:
    """SciPy's factors: in double precision, and with pivoting."""

    cost = 25.0

    def __init__(self, matrix: BlockMatrix) -> None:
        self._matrix = matrix

    def factorise(self) -> None:
        try:
            self._factors = splu(
                self._matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True}
            )
        except RuntimeError as error:
            raise np.linalg.LinAlgError(str(error)) from error

    def solve(self, right: Floats) -> Floats:
        return self._factors.solve(right)


def gmres(
    matrix: Operator, right: Floats, factors: Factors, scale: Floats, tolerance: float, limit: int
) -> tuple[Floats | None, int]:
    """Flexible GMRES (Saad, 1993). Returns the solution, or None after ``limit`` iterations, and their count.

    SciPy's cannot stand in: single-precision factors are not quite a linear operator, and the norm that
    must fall by ``tolerance`` is that of the true residual over ``scale``.
    """
    basis, trials, images = np.empty((3, limit + 1, len(right)))
    hessenberg = np.zeros((limit + 1, limit))
    size = np.linalg.norm(right / scale)
    if size == 0:
        return np.zeros_like(right), 0
    basis[0] = right / scale / size
    # The residual of the least-squares problem lies along the left null vector of the Hessenberg matrix.
    null = np.ones(limit + 1)
    for k in range(1, limit + 1):
        trials[k - 1] = factors.solve(basis[k - 1] * scale)
        images[k - 1] = image = matrix @ trials[k - 1] / scale
        hessenberg[:k, k - 1] = basis[:k] @ image
        image -= hessenberg[:k, k - 1] @ basis[:k]
        length = hessenberg[k, k - 1] = max(float(np.linalg.norm(image)), 1e-100)
        if not np.isfinite(length):
            break
        basis[k] = image / length
        null[k] = -(null[:k] @ hessenberg[:k, k - 1]) / length
        if np.linalg.norm(null[: k + 1]) * tolerance >= 1:
            weights = np.linalg.lstsq(hessenberg[: k + 1, :k], size * np.eye(k + 1)[0])[0]
            # Rounding can part the recurrence from the true residual. The images give that with no product.
            checked = np.linalg.norm(weights @ images[:k] - right / scale) <= 2 * tolerance * size
            return (weights @ trials[:k] if checked else None), k
    return None, limit


class LinearSolver:
    """Solves a run of similar systems, keeping factors for as long as they pay, and checks every solution."""

    def __init__(self, scale: Floats) -> None:
        self._scale = scale
        self._matrix: BlockMatrix | None = None
        self._analysed: dict[Callable[[BlockMatrix], Factors], Factors] = {}
        self._factors: Factors | None = None
        self._spent: list[int] = []
        self._split: tuple[SplitMatrix, SplitFrontal] | None = None
        self._may_split = True

    def forget(self) -> None:
        """The next matrix will be unlike the last."""
        self._factors, self._may_split = None, True

    def solve(self, matrix: Operator, right: Floats, tolerance: float) -> Floats:
        """Cut the residual by ``tolerance``. Raises ``LinAlgError`` if no solver can."""
        old, spent = self._factors, self._spent
        # Old factors pay until a solve costs more than the mean since they were made, their cost included.
        if old is not None and spent[-1] * len(spent) <= old.cost + sum(spent):
            limit = int(old.cost) + spent[0] + 9
            solution, iterations = gmres(matrix, right, old, self._scale, tolerance, limit)
            if solution is not None:
                spent.append(iterations)
                return solution
        old = self._factors = None
        for factors, limit in self._candidates(matrix):
            solution, iterations = gmres(matrix, right, factors, self._scale, tolerance, limit)
            if solution is not None:
                self._factors, self._spent = factors, [iterations]
                return solution
        raise np.linalg.LinAlgError("the tangent matrix is singular")

    def solve_many(self, matrix: BlockMatrix, rights: Floats) -> Floats:
        """Solve for the columns of ``rights`` with fresh factors, which later solves keep using."""
        self._factors = None
        for factors in self._fresh_factors(matrix):
            solutions, left = np.zeros_like(rights), rights
            for _ in range(_REFINEMENTS):
                solutions += factors.solve(left)
                # One blend of the columns shows how exact they are, at the cost of one column.
                missed = rights.sum(axis=1) - (matrix @ solutions.sum(axis=1, keepdims=True))[:, 0]
                if np.linalg.norm(factors.solve(missed)) <= _EXACTNESS * np.linalg.norm(
                    solutions.sum(axis=1)
                ):
                    self._factors, self._spent = factors, [1]
                    return solutions
                left = rights - matrix @ solutions
        raise np.linalg.LinAlgError("the tangent matrix is singular")

    def _candidates(self, matrix: Operator) -> Iterator[tuple[Factors, int]]:
        """Fresh factors, each with the iterations that it may take."""
        if self._may_split and (split := matrix.split()) is not None:
            if self._split is None or self._split[0] is not split:
                self._split = split, SplitFrontal(split)
            self._split[1].factorise()
            yield self._split[1], _SPLIT_ITERATIONS
            self._may_split = False
        for factors in self._fresh_factors(matrix.assembled()):
            yield factors, _FRESH_ITERATIONS

    def _fresh_factors(self, matrix: BlockMatrix) -> Iterator[Factors]:
        """Of the whole matrix: the quick ones, and then the safe ones."""
        if matrix is not self._matrix:
            self._matrix, self._analysed = matrix, {}
        for kind in (Frontal, SuperLU):
            if kind not in self._analysed:
                self._analysed[kind] = kind(matrix)
            try:
                self._analysed[kind].factorise()
            except np.linalg.LinAlgError:
                continue
            yield self._analysed[kind]
