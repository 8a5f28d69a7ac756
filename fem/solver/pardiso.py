"""MKL's PARDISO, called directly so that its analysis of a pattern serves many factorisations."""

import ctypes
import os
import weakref
from functools import cache
from importlib import metadata

import numpy as np
from scipy import sparse

from hubshape.fem.solver.threads import thread_count
from hubshape.geometry.arrays import Floats, Ints

_ANALYSE, _FACTORISE, _SOLVE, _RELEASE = 11, 22, 33, -1
_STRUCTURALLY_SYMMETRIC, _POSITIVE_DEFINITE = 1, 2
_LEAST_SHARE = 100_000
"""Matrix entries below which a thread costs more than it saves."""


@cache
def library() -> ctypes.CDLL | None:
    """MKL's runtime, or None where it is not installed or does not load."""
    # By default its idle threads spin for 0.2 s, on the cores that the element kernels need next.
    os.environ.setdefault("KMP_BLOCKTIME", "0")
    try:
        files = [file for file in metadata.files("mkl") or [] if "mkl_rt" in file.name]
        return ctypes.CDLL(str(files[0].locate()))
    except (metadata.PackageNotFoundError, IndexError, OSError):
        return None


class _Problem:
    """PARDISO's arguments for one pattern. Arrays are passed by address, so they are refilled in place."""

    def __init__(self, kind: int, options: np.ndarray, matrix: sparse.csr_array) -> None:
        self.values: Floats = matrix.data.astype(np.float64)
        self.right, self.solution = np.zeros((2, matrix.shape[0]))
        self.order = np.zeros(matrix.shape[0], np.int32)
        one, zero, code, self._phase, size, self._error = np.array(
            [[1, 0, kind, 0, len(self.right), 0]], np.int32
        ).T
        self._arrays: tuple[np.ndarray, ...] = (np.zeros(64, np.int64), one, one, code, self._phase, size)
        pattern = matrix.indptr.astype(np.int32, copy=False), matrix.indices.astype(np.int32, copy=False)
        self._arrays += (self.values, *pattern, self.order, one, options, zero)
        self._arrays += (self.right, self.solution, self._error)
        self._addresses = [ctypes.c_void_p(array.ctypes.data) for array in self._arrays]
        self._mkl, self._threads = library(), int(options[33])

    def run(self, phase: int) -> None:
        mkl, self._phase[0] = self._mkl, phase
        assert mkl is not None
        before = mkl.MKL_Set_Num_Threads_Local(self._threads)
        mkl.pardiso(*self._addresses)
        mkl.MKL_Set_Num_Threads_Local(before)
        if self._error[0] == -2:
            raise MemoryError("PARDISO ran out of memory")
        if self._error[0]:
            raise np.linalg.LinAlgError(f"PARDISO failed with error {self._error[0]}")


def dissection(matrix: sparse.csr_array) -> Ints:
    """The rows of a symmetric ``matrix`` in the order of METIS's nested dissection."""
    options = np.zeros(64, np.int32)
    # Own options; nested dissection; return the order; one thread; indices from zero.
    options[[0, 1, 4, 33, 34]] = 1, 2, 2, 1, 1
    problem = _Problem(_POSITIVE_DEFINITE, options, sparse.triu(matrix, format="csr"))
    try:
        problem.run(_ANALYSE)
    finally:
        problem.run(_RELEASE)
    return problem.order.astype(np.int64)


class Pardiso:
    """LU factors of matrices with the symmetric pattern of ``matrix``.

    PARDISO does not report a singular matrix, so the caller must check each solution.
    """

    def __init__(self, matrix: sparse.csr_array) -> None:
        options = np.zeros(64, np.int32)
        # Own options; nested dissection; pivots perturbed to 1e-13; count entries and operations;
        # indices from zero.
        options[[0, 1, 9, 17, 18, 34]] = 1, 2, 13, -1, -1, 1
        # Naming the number of threads makes every run give the same bits.
        options[33] = max(1, min(thread_count(), matrix.nnz // _LEAST_SHARE))
        self._problem = _Problem(_STRUCTURALLY_SYMMETRIC, options, matrix)
        weakref.finalize(self, self._problem.run, _RELEASE)
        self._problem.run(_ANALYSE)
        self.cost = 4 + 1e6 * float(options[18]) / float(options[17]) / 32
        """Of one factorisation, in solves. It comes from counts, not from the clock, so that runs repeat."""

    def factorise(self, values: Floats) -> None:
        self._problem.values[:] = values
        self._problem.run(_FACTORISE)

    def solve(self, right: Floats) -> Floats:
        self._problem.right[:] = right
        self._problem.run(_SOLVE)
        return self._problem.solution.copy()
