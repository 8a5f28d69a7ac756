"""The Newton solver and the linear solvers under it."""

import numpy as np
import pytest
from scipy import sparse

from hubshape.fem.errors import SolverError
from hubshape.fem.kernels.blocks import entry_places
from hubshape.fem.mechanics.solids import PlasticSolid
from hubshape.fem.mechanics.supports import Foundation, SurfacePoints, traction
from hubshape.fem.solver import linear
from hubshape.fem.solver.blocks import BlockMatrix
from hubshape.fem.solver.frontal import Frontal, SplitFrontal
from hubshape.fem.solver.harmonics import Harmonics
from hubshape.fem.solver.linear import LinearSolver
from hubshape.fem.solver.newton import Solver
from hubshape.fem.solver.space import Space
from hubshape.fem.solver.tangent import Tangent
from hubshape.geometry.meshing.mesh import Span, mesh_blocks, with_midsides
from hubshape.materials.material import FlowCurve, Material


@pytest.fixture(params=["frontal", "superlu"])
def backend(request, monkeypatch):
    if request.param == "superlu":
        monkeypatch.setattr(linear, "Frontal", linear.SuperLU)


class Given:
    """A matrix as an operator, over nodes with ``sizes`` unknowns."""

    def __init__(self, matrix, sizes=None):
        self.dense = matrix.toarray()
        sizes = np.ones(len(self.dense), np.int64) if sizes is None else sizes
        pairs = np.repeat(np.arange(len(sizes)), sizes)[np.transpose(self.dense.nonzero())]
        self._matrix = BlockMatrix(sizes, [pairs])

    def __matmul__(self, direction):
        return self.dense @ direction

    def assembled(self):
        self._matrix.blocks.values[:] = self.dense[entry_places(self._matrix.blocks)]
        return self._matrix

    def split(self):
        return None


def bar(stresses, tolerance, order, harmonics=None):
    """A cylinder whose foot cannot spread, with a load on top."""
    edges = {"bottom": ((0, 0), (1, 0)), "top": ((0, 1), (1, 1))}
    mesh = mesh_blocks((0, 0), [Span(5, 5)], [Span(12, 10)], edges)
    space = Space([with_midsides(mesh) if order == 2 else mesh], harmonics or Harmonics())
    part = space.parts[0]
    solid = PlasticSolid(
        space, part, Material(210_000, 0.3, 300, FlowCurve(np.array([0, 1.0]), np.array(stresses)))
    )
    load = traction(SurfacePoints(space, part, "top"), "axial")
    feet = [Foundation(space, part, "bottom", direction, 1e7) for direction in ("axial", "radial")]
    return Solver(space, [solid, load, *feet], tolerance), lambda stress: setattr(load, "factor", stress)


@pytest.mark.parametrize("order", [1, 2])
def test_newton_converges_quadratically(monkeypatch, backend, order):
    errors, solve = [], LinearSolver.solve

    def exactly(self, matrix, right, tolerance):
        errors.append(np.linalg.norm(right))
        return solve(self, matrix, right, 1e-9)

    solver, load = bar([300.0, 3300], 1e-8, order)
    list(solver.follow("load", load, [0, 400, 420]))
    monkeypatch.setattr(LinearSolver, "solve", exactly)
    list(solver.follow("load", load, [420, 700], fresh=False))
    # Below 10⁻⁶ N there is only rounding.
    first, second, third = np.log([error for error in errors if error > 1e-6][-3:])
    assert (third - second) / (second - first) > 1.7


@pytest.mark.parametrize("order", [1, 2])
def test_a_load_past_the_limit_is_an_error_and_leaves_the_last_equilibrium(order):
    solver, load = bar([300.0, 300], 0.01, order)
    with pytest.raises(SolverError, match="'pull'"):
        list(solver.follow("pull", load, [0, 200, 400]))
    # Steps were cut, so the solver got close to the limit of about 300 MPa.
    assert 280 < solver.terms[1].factor < 320


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("cyclic", [False, True])
def test_the_factors_of_each_harmonic_solve_a_body_of_revolution_at_once(monkeypatch, threads, cyclic):
    monkeypatch.setattr("hubshape.fem.solver.frontal.thread_count", lambda: threads)
    solver, _ = bar([300.0, 3300], 1e-8, 2, Harmonics(6, 4, cyclic))
    solver.terms.append(Foundation(solver.space, solver.space.parts[0], "bottom", "hoop", 1e7))
    solver.residual(solver.unknowns)
    tangent = Tangent(solver.space).of(solver.terms)
    factors, exact = (
        SplitFrontal(tangent.split()),
        np.random.default_rng(0).normal(size=solver.space.unknowns),
    )
    factors.factorise()
    np.testing.assert_allclose(factors.solve(tangent @ exact), exact, atol=1e-3)


def test_the_whole_matrix_takes_over_where_the_harmonics_alone_fail(monkeypatch):
    def pulled():
        solver, load = bar([300.0, 3300], 1e-6, 2, Harmonics(6, 3))
        list(solver.follow("load", load, [0, 400, 420]))
        return solver.unknowns

    expected, tries = pulled(), []
    monkeypatch.setattr(SplitFrontal, "solve", lambda self, right: tries.append(1) or right * np.nan)
    np.testing.assert_allclose(pulled(), expected, atol=1e-7)
    assert len(tries) == 1, "they are not tried again on the same load path"


def chain(diagonal, skew=0.0):
    return sparse.diags_array([-1 - skew, diagonal, -1 + skew], offsets=[-1, 0, 1], shape=(300, 300)).tocsr()


@pytest.mark.parametrize(
    "matrix", [chain(2.1), chain(2.1, 0.9), chain(0.7)], ids=["plain", "skew", "indefinite"]
)
def test_every_kind_of_regular_matrix_is_solved(matrix, backend):
    right = np.sin(np.arange(300.0))
    solution = LinearSolver(np.ones(300)).solve(Given(matrix), right, 1e-8)
    np.testing.assert_allclose(matrix @ solution, right, atol=1e-6)


@pytest.mark.parametrize("shape", [(1, 1, 1), (40, 1, 1), (9, 8, 7)])
def test_the_rough_factors_alone_solve_to_single_precision(shape):
    """Two separate grids, unsymmetric, with one to three unknowns at a node."""
    rng = np.random.default_rng(0)
    grid = sparse.eye_array(2)
    for size in shape:
        grid = sparse.kron(grid, np.abs(np.subtract.outer(range(size), range(size))) <= 1)
    sizes = rng.integers(1, 4, grid.shape[0])
    node = np.repeat(np.arange(grid.shape[0]), sizes)
    matrix = Given(grid.tocsr()[node][:, node], sizes)
    factors = Frontal(matrix.assembled())
    for _ in range(2):
        matrix.dense = (matrix.dense != 0) * rng.uniform(-1, 1, matrix.dense.shape)
        np.fill_diagonal(matrix.dense, 20.0)
        matrix.assembled()
        exact = rng.normal(size=len(node))
        factors.factorise()
        np.testing.assert_allclose(factors.solve(matrix @ exact), exact, atol=1e-4)


def test_a_zero_pivot_is_left_to_a_solver_that_pivots(backend):
    matrix = sparse.csr_array(([0.0, 2, 3, 0], [0, 1, 0, 1], [0, 2, 4]))
    np.testing.assert_allclose(
        LinearSolver(np.ones(2)).solve(Given(matrix), np.array([2.0, 6]), 1e-8), [2, 1]
    )


@pytest.mark.filterwarnings("ignore:invalid value")
def test_a_singular_matrix_is_not_passed_off_as_solved(backend):
    matrix = chain(2.0)
    matrix[0, 0] = matrix[-1, -1] = 1.0
    with pytest.raises(np.linalg.LinAlgError):
        LinearSolver(np.ones(300)).solve(Given(matrix), np.ones(300), 1e-2)
