"""Newton's method with a line search, over load steps that are cut when they fail."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from hubshape.fem.errors import SolverError
from hubshape.fem.solver.linear import LinearSolver
from hubshape.fem.solver.replay import Replay
from hubshape.fem.solver.space import Space
from hubshape.fem.solver.tangent import Tangent, summed
from hubshape.fem.solver.term import DeadLoad, Term
from hubshape.fem.solver.threads import serial_blas
from hubshape.geometry.arrays import Floats

_MAX_ITERATIONS = 30
_MAX_CUTS = 7
_MAX_SEARCHES = 6
_SHORT_STEP, _MOST_SHORT_STEPS = 0.03, 2
"""Friction has no potential, so a line search can creep along a kink. After so many steps shorter than this
share, a whole one is taken."""
_PEAK_OVER_MEAN = 150
_FORCING = 0.1
"""By how much a linear solve cuts the residual. More is wasted while points still start to yield or touch."""


Guide = dict[str, Floats]
"""The rate of the unknowns in each load step, by the number of its path and of the steps still to come."""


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
        self.guide: Guide = {}
        """The `recorded` load path of a similar model on the same mesh. It only predicts."""
        self.recorded: Guide | None = None
        """Give it an empty one to have the load steps recorded."""
        self.replay: Replay | None = None
        """Twins that take each load step beside this model."""
        self._paths = 0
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
        self._paths += 1
        trusted = True
        for index, (start, goal) in enumerate(pairwise(map(float, path))):
            key, before, own = f"{self._paths}-{len(path) - index}", self.unknowns, self.rate
            guided = self.guide.get(key)
            with serial_blas():
                load(goal)
                if guided is None or not trusted or not self._step(goal - start, guided):
                    self._advance(load, start, goal, f"the step '{name}'", float(path[-1]))
            rate = (self.unknowns - before) / (goal - start)
            # The guide predicts the next step if it has been nearer to this one than the last rate was.
            trusted = guided is None or bool(np.linalg.norm(rate - guided) <= np.linalg.norm(rate - own))
            if self.recorded is not None:
                self.recorded[key] = rate.astype(np.float32)
            yield goal

    def _advance(
        self, load: Callable[[float], None], reached: float, goal: float, where: str, end: float
    ) -> None:
        """Reach the ``goal`` in one step, or else in halves of it."""
        goals = [(goal, 0)]
        while goals:
            target, cuts = goals.pop()
            load(target)
            if self._step(target - reached, self.rate):
                reached = target
            elif cuts < _MAX_CUTS:
                goals += [(target, cuts + 1), ((reached + target) / 2, cuts + 1)]
            else:
                load(reached)
                raise SolverError(f"no equilibrium in {where}, at {reached / end:.0%} of it")

    def settle(self, name: str, steps: int = 3) -> None:
        """Hold the load while the contact pressures take over from the overlap."""
        for _ in range(steps):
            self.rate = np.zeros_like(self.rate)
            list(self.follow(name, lambda _: None, [0.0, 1.0], fresh=False))

    def release(self, terms: Sequence[Term]) -> Callable[[float], None]:
        """Replace ``terms`` by their present forces. Returns the load that fades these out from 0 to 1."""
        remnant = DeadLoad(np.zeros_like(self.unknowns))
        if self.replay:
            self.replay.release(terms, remnant)
        for term in terms:
            term.begin(self.unknowns)
            term.add_forces(self.unknowns, remnant.loads)
            self.terms.remove(term)
        remnant.loads *= -1
        self.terms.append(remnant)

        def fade(share: float) -> None:
            remnant.factor = 1 - share

        return fade

    def residual(self, unknowns: Floats) -> Floats:
        """The out-of-balance forces, in N."""
        return summed(self.terms, len(unknowns), lambda term, forces: term.add_forces(unknowns, forces))

    def _begin(self, unknowns: Floats) -> Floats:
        """Begin a load step, and give its first `residual`. The contacts search beside the solid."""

        def add(term: Term, forces: Floats) -> None:
            term.begin(unknowns)
            term.add_forces(unknowns, forces)

        return summed(self.terms, len(unknowns), add)

    def _step(self, size: float, rate: Floats) -> bool:
        """Try one load step, from a guess of its ``rate``; commit it and return True if it converges."""
        space, unknowns = self.space, self.unknowns + size * np.asarray(rate, dtype=float)
        if self.replay:
            self.replay.begin(unknowns)
        residual, error, short_steps = self._begin(unknowns), np.inf, 0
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
            # Where a whole contact slips, the tangent is nearly singular and its step far too long.
            direction = direction * min(1.0, self._reach / max(np.abs(direction).max(), 1e-300))
            if short_steps == _MOST_SHORT_STEPS:
                unknowns, residual, short_steps = unknowns + direction, self.residual(unknowns + direction), 0
            else:
                unknowns, residual, length = self._search(unknowns, residual, direction)
                short_steps = short_steps + 1 if length < _SHORT_STEP else 0
        if self.replay:
            self.replay.step(self.terms, unknowns, residual, self._tangent, self._linear)
        self.rate, self.unknowns = (unknowns - self.unknowns) / size, unknowns
        for term in self.terms:
            term.commit(unknowns)
        return True

    def _search(self, unknowns: Floats, residual: Floats, direction: Floats) -> tuple[Floats, Floats, float]:
        """Shorten the Newton step until the residual no longer pushes back hard along it."""
        start = -abs(float(direction @ residual))
        low, high, length = (0.0, start), (1.0, np.nan), 1.0
        for _ in range(_MAX_SEARCHES):
            trial = unknowns + length * direction
            residual = self.residual(trial)
            slope = float(direction @ residual)
            if abs(slope) <= 0.5 * abs(start) or (length == 1.0 and slope < 0):
                break
            low, high = ((length, slope), high) if slope < 0 else (low, (length, slope))
            share = low[1] / (low[1] - high[1]) if np.isfinite(high[1]) else 0.25
            length = low[0] + (high[0] - low[0]) * min(max(share, 0.2), 0.8)
        return trial, residual, length
