"""Whether our multifrontal code beats the sparse solvers that pip can install, on one core.

pip install pypardiso   # optional: Intel's PARDISO
python -m benchmarks.factors [PRESET ...]

The matrix is the tangent at the end of A-4's stroke. A joining takes it for each harmonic by itself, with
about 40 solves for each factorisation. A replay takes it whole, with one solve for 40 right sides.
The exit status is 1 if a library does either sooner.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from timeit import repeat

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from threadpoolctl import threadpool_limits

from hubshape.case.resolved.case import load_case
from hubshape.fem.forming.joining import Joining
from hubshape.fem.solver.frontal import Frontal, SplitFrontal
from hubshape.fem.solver.tangent import Tangent
from hubshape.fem.solver.threads import thread_count
from hubshape.geometry.arrays import Floats

SOLVES = 40
Factorise = Callable[[], Callable[[Floats], Floats]]
"""Analyses and factorises a matrix, and gives what solves with it."""


def ours(kind: type[Frontal | SplitFrontal], matrix: object) -> Callable[[Floats], Floats]:
    factors = kind(matrix)
    factors.factorise()
    return factors.solve


def libraries(matrix: sparse.csc_array) -> Iterator[tuple[str, Factorise]]:
    single, options = matrix.astype(np.float32), {"SymmetricMode": True}

    def superlu() -> Callable[[Floats], Floats]:
        factors = splu(single, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
        return lambda right: factors.solve(right.astype(np.float32))

    yield "SuperLU", superlu
    if find_spec("pypardiso"):
        from pypardiso import PyPardisoSolver

        rows, solver = sparse.csr_matrix(matrix).sorted_indices(), PyPardisoSolver(mtype=1)
        # Its own settings, with minimum degree: no refinement, scaling or matching.
        solver.set_iparm(1, 1)
        solver.set_iparm(10, 13)

        def pardiso() -> Callable[[Floats], Floats]:
            solver.set_phase(12)
            solver._call_pardiso(rows, np.zeros(rows.shape[0]))
            solver.set_phase(33)
            return lambda right: solver._call_pardiso(rows, np.asfortranarray(right))

        yield "PARDISO", pardiso


def seconds(name: str, factorise: Factorise, matrix: sparse.csc_array, right: Floats) -> float:
    """For one factorisation and `SOLVES` right sides. Prints its line."""
    first, solve = min(repeat(factorise, number=1, repeat=3)), factorise()
    each = min(repeat(partial(solve, right), number=1, repeat=3))
    left = np.linalg.norm(matrix @ solve(right) - right) / np.linalg.norm(right)
    print(f"  {name:9}{1000 * first:8.0f} ms to factorise{1000 * each:8.1f} ms to solve; residual {left:.0e}")
    return first + each * SOLVES * len(right) / right.size


def compare(preset: str) -> bool:
    case = load_case("A-4")
    joining = Joining(replace(case.setup, preset=preset), case.bore)
    press = next(press for _, press in joining.steps(case.bore) if len(press.punch_forces) == len(press.path))
    space, tangent = press.space, Tangent(press.space).of(press.solver.terms)
    whole = tangent.assembled().tocsc()
    waves = space.unknowns_of(np.tile(space.harmonics.modes[:, 1], (len(space.sizes), 1)))
    entries = whole.tocoo()
    kept = waves[entries.row] == waves[entries.col]
    split = sparse.csc_array((entries.data[kept], (entries.row[kept], entries.col[kept])))
    rights, wins = np.random.default_rng(0).normal(size=(space.unknowns, SOLVES)), True
    for title, own, matrix, right in (
        ("each harmonic", partial(ours, SplitFrontal, tangent.split()), split, rights[:, 0].copy()),
        ("whole", partial(ours, Frontal, tangent.assembled()), whole, rights),
    ):
        print(f"{preset}, {title}: {space.unknowns} unknowns", flush=True)
        own_time = seconds("hubshape", own, matrix, right)
        best = min(seconds(name, factorise, matrix, right) for name, factorise in libraries(matrix))
        print(f"  the best library takes {best / own_time:.1f} times as long", flush=True)
        wins &= best > own_time
    return wins


if __name__ == "__main__":
    if thread_count() > 1:
        sys.exit("set OMP_NUM_THREADS=1")
    with threadpool_limits(1):
        verdicts = [compare(preset) for preset in sys.argv[1:] or ["draft", "standard"]]
    sys.exit(not all(verdicts))
