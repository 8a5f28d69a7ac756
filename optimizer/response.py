"""How the residuals answer to the variables, measured by replaying a solve."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from hubshape.fem.results import TWIN_SIZE
from hubshape.geometry.arrays import Floats
from hubshape.optimizer.constants import GROWTH, POOR_RATIO, RENEWAL
from hubshape.optimizer.ladder import Ladder
from hubshape.optimizer.space import Point, SearchSpace
from hubshape.optimizer.step import TrialStep
from hubshape.postprocess.tracks import Tracks

_KEY_TWIN = 10 * TWIN_SIZE
"""Of a key's range, which is about a tenth of a diameter where the key is a length."""


class NoReplay(Exception):
    """The solver cannot replay."""


class Response(Protocol):
    """A linear model of the residuals, which follows a search."""

    space: SearchSpace
    is_measured: bool = False
    """Whether it comes from the solver itself. Then a key costs no solve, and a promise can be trusted."""

    @property
    def is_fresh(self) -> bool:
        """Whether it is as good as it can be at the present point."""
        ...

    def first_radius(self, before: float | None) -> float:
        """Of the trust region on a mesh, given that ``before`` on the coarser one, if there was one."""
        ...

    def step(self, here: Point, radius: float) -> TrialStep:
        """The best that it knows, of at most about this length."""
        ...

    def correction(self, trial: Point, radius: float) -> TrialStep | None:
        """The best step on from a ``trial`` that has gained too little. None if it knows none."""
        return None

    def renew(self) -> bool:
        """Ask to have it measured anew before the next step. False if it cannot be."""
        return False

    def update(self, here: Point, trial: Point | None, ratio: float, is_slow: bool = False) -> None:
        """A step from ``here`` gained this ``ratio`` of what was promised. ``trial`` is None if it failed.

        The step ``is_slow`` if a few more like it would not reach the goal.
        """

    def restart(self, space: SearchSpace) -> None:
        """The search goes on with a finer mesh, or in a ``space`` with or without the varied keys."""


def differences(space: SearchSpace, base: Tracks, twins: Sequence[Tracks], sizes: Floats) -> Floats:
    """(residuals, variables) from the tracks of twins, each with one variable moved by its size."""
    residuals = space.residuals
    return (np.array([residuals(twin) for twin in twins]) - residuals(base)).T / sizes


def resized(response: Floats | None, space: SearchSpace) -> Floats | None:
    """With a column for each variable of the space. New ones have no effect."""
    count = space.variables.count
    return None if response is None else np.pad(response, ((0, 0), (0, count)))[:, :count]


class Replayed(Response):
    """Replayed where the ratio test asks for it, and in between corrected by each step (Broyden, 1965)."""

    is_measured = True

    def __init__(self, space: SearchSpace, ladder: Ladder) -> None:
        self.space, self._ladder = space, ladder
        self._matrix: Floats | None = None
        self._fresh, self._due = False, True
        self._level = 0
        """Of the mesh on which it was last replayed."""

    @property
    def is_fresh(self) -> bool:
        return self._fresh

    def first_radius(self, before: float | None) -> float:
        # Two meshes differ most in short waves near the edges, where the pressure is linear for less long.
        return self.space.first_step / (1 if before is None else GROWTH**2)

    def step(self, here: Point, radius: float) -> TrialStep:
        if self._due and not self._fresh:
            self._matrix, self._fresh = self._replayed(here), True
            self._level = here.solve.level
        if self._matrix is None:
            raise NoReplay
        return self.space.model(here, self._matrix).step(radius)

    def correction(self, trial: Point, radius: float) -> TrialStep | None:
        matrix = self._matrix if trial.solve.level > self._ladder.own else self._replayed(trial)
        return None if matrix is None else self.space.model(trial, matrix).step(radius)

    def renew(self) -> bool:
        self._due = True
        return True

    def update(self, here: Point, trial: Point | None, ratio: float, is_slow: bool = False) -> None:
        assert self._matrix is not None
        if trial is not None:
            change, metric = trial.vector - here.vector, self.space.variables.metric
            along = metric.T @ (metric @ change)
            missed = trial.residuals - here.residuals - self._matrix @ change
            self._matrix = self._matrix + np.outer(missed, along) / (along @ change)
        self._fresh = self._fresh and ratio <= 0
        is_off = ratio < POOR_RATIO if here.solve.level > self._level else abs(ratio - 1) > RENEWAL
        self._due = is_off or (is_slow and here.solve.level > 0)

    def restart(self, space: SearchSpace) -> None:
        # The coarser mesh's response serves until a step shows that it does not.
        self._due = self._matrix is None or space.variables.count > self._matrix.shape[1]
        self.space, self._fresh, self._matrix = space, False, resized(self._matrix, space)

    def _replayed(self, here: Point) -> Floats | None:
        """If that fails, the last response has to do."""
        variables = self.space.variables
        inward = np.where(here.vector[variables.of_bore :] < 0.5, _KEY_TWIN, -_KEY_TWIN)
        sizes = np.append(np.full(variables.of_bore, TWIN_SIZE), inward)
        twins = [variables.design(here.vector + change) for change in np.diag(sizes)]
        tracks = self._ladder.replay(here.solve, variables.design(here.vector), twins)
        return differences(self.space, tracks[0], tracks[1:], sizes) if tracks else self._matrix
