"""Newton's method with a line search, over load steps that are cut when they fail."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from hubshape.fem.errors import SolverError
from hubshape.fem.solver.linear import LinearSolver
from hubshape.fem.solver.space import Space
from hubshape.fem.solver.tangent import Tangent
from hubshape.fem.solver.term import DeadLoad, Term
from hubshape.fem.solver.threads import serial_blas
from hubshape.geometry.arrays import Floats

_MAX_ITERATIONS = 30
_MAX_CUTS = 7
_MAX_SEARCHES = 6
_PEAK_OVER_MEAN = 150
_FORCING = 0.06
"""By how much a linear solve cuts the residual. More is wasted while points still start to yield or touch."""


class Solver:
    """The equilibrium of a list of terms, followed along a load path.

    A load step has converged when no node's out-of-balance force, over the node's area, exceeds
    ``tolerance`` (MPa).
    """

    def __init__(self, space: Space, terms: Sequence[Term], tolerance: float) -> None:
        self.space, self.terms, self.tolerance = space, list(terms), tolerance
        self.unknowns = np.zeros(space.unknowns)
        self.rate = np.zeros(space.unknowns)
        """Of the unknowns by the load parameter, in the last step; it predicts the next."""
        self.iterations = 0
        self._reach = 0.02 * max(np.ptp(part.mesh.points, axis=0).max() for part in space.parts)
        self._tangent, self._linear = Tangent(space), LinearSolver(space.sections)

    @property
    def displacement(self) -> Floats:
        """(lines, nodes, 3) along (r, φ, z) in mm, at the last finished load step."""
        return self.space.displacement(self.unknowns)

    def follow(
        self, name: str, load: Callable[[float], None], path: Sequence[float] | Floats, fresh: bool = True
    ) -> Iterator[float]:
        """Go along the rising load parameters ``path``, from the first, yielding each one reached.

        ``load`` sets the terms to a parameter. Unless the path is ``fresh``, it goes on in the direction
        of the last step. Raises ``SolverError``, with ``name``, where even a much smaller step fails.
        """
        if fresh:
            self.rate = np.zeros_like(self.rate)
            self._linear.forget()
        reached = float(path[0])
        for goal in map(float, path[1:]):
            goals = [(goal, 0)]
            while goals:
                target, cuts = goals.pop()
                load(target)
                with serial_blas():
                    converged = self._step(target - reached)
                if converged:
                    reached = target
                elif cuts < _MAX_CUTS:
                    goals += [(target, cuts + 1), ((reached + target) / 2, cuts + 1)]
                else:
                    load(reached)
                    raise SolverError(
                        f"no equilibrium in the step '{name}', at {reached / path[-1]:.0%} of it"
                    )
            yield goal

    def settle(self, name: str, steps: int = 3) -> None:
        """Hold the load while the contact pressures take over from the overlap."""
        for _ in range(steps):
            list(self.follow(name, lambda _: None, [0.0, 1.0]))

    def release(self, terms: Sequence[Term]) -> Callable[[float], None]:
        """Replace ``terms`` by their present forces. Returns the load that fades these out from 0 to 1."""
        forces = np.zeros_like(self.unknowns)
        for term in terms:
            term.begin(self.unknowns)
            term.add_forces(self.unknowns, forces)
            self.terms.remove(term)
        remnant = DeadLoad(-forces)
        self.terms.append(remnant)

        def fade(share: float) -> None:
            remnant.factor = 1 - share

        return fade

    def _residual(self, unknowns: Floats) -> Floats:
        forces = np.zeros_like(unknowns)
        for term in self.terms:
            term.add_forces(unknowns, forces)
        return forces

    def _step(self, size: float) -> bool:
        """Try one load step; commit it and return True if it converges."""
        space, unknowns = self.space, self.unknowns + size * self.rate
        for term in self.terms:
            term.begin(unknowns)
        residual, error = self._residual(unknowns), np.inf
        for iteration in range(_MAX_ITERATIONS + 1):
            stress = np.abs(residual / space.sections)
            before, error = error, stress.max()
            # Many small errors of one sign add up to a force, so a large mean earns one more iteration.
            # No more than one: with very stiff supports, rounding sets a floor under the mean.
            polished = min(before, _PEAK_OVER_MEAN * stress.mean()) <= self.tolerance
            if error <= self.tolerance and polished and iteration > 0:
                break
            if not np.isfinite(error) or iteration == _MAX_ITERATIONS:
                return False
            self.iterations += 1
            try:
                direction = self._linear.solve(self._tangent.of(self.terms), -residual, _FORCING)
            except np.linalg.LinAlgError:
                return False
            unknowns, residual = self._search(unknowns, residual, direction)
        self.rate, self.unknowns = (unknowns - self.unknowns) / size, unknowns
        for term in self.terms:
            term.commit(unknowns)
        return True

    def _search(self, unknowns: Floats, residual: Floats, direction: Floats) -> tuple[Floats, Floats]:
        """Shorten the Newton step until the residual no longer pushes back hard along it."""
        # Where a whole contact slips, the tangent is nearly singular and its step far too long.
        direction = direction * min(1.0, self._reach / max(np.abs(direction).max(), 1e-300))
        start = -abs(float(direction @ residual))
        low, high, length = (0.0, start), (1.0, np.nan), 1.0
        for _ in range(_MAX_SEARCHES):
            trial = unknowns + length * direction
            residual = self._residual(trial)
            slope = float(direction @ residual)
            if abs(slope) <= 0.5 * abs(start) or (length == 1.0 and slope < 0):
                break
            low, high = ((length, slope), high) if slope < 0 else (low, (length, slope))
            share = low[1] / (low[1] - high[1]) if np.isfinite(high[1]) else 0.25
            length = low[0] + (high[0] - low[0]) * min(max(share, 0.2), 0.8)
        return trial, residual
