"""The published loop, for schedules and for strategies from outside: simulate, move the radii, repeat."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np

from hubshape.fem.errors import SolverError
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.optimizer.targets import Target
from hubshape.optimizer.update import hold_eccentricity
from hubshape.optimizer.variables import Design
from hubshape.postprocess.tracks import Tracks

Status = Literal["converged", "stalled", "budget", "unreachable"]

MAX_STEPS_BACK = 5
"""How often in a row a failed step is halved before the loop gives up."""


@dataclass(frozen=True, eq=False)
class Iterate:
    """A bore whose simulation succeeded."""

    simulations: int
    """How many had been run when this one ended, failed ones included."""
    bore: Bore
    tracks: Tracks
    rmse: float
    """In MPa."""
    values: Mapping[str, float] = field(default_factory=dict)
    """Of the case keys that are varied."""

    @property
    def design(self) -> Design:
        return Design(self.bore, self.values)


@dataclass(frozen=True, eq=False)
class Outcome:
    """How an optimisation ended. Its result is ``best``, which need not be the last iterate."""

    status: Status
    best: Iterate
    history: list[Iterate]
    simulations: int


class Strategy(Protocol):
    """Chooses the next bore. It may keep state, but the same history must always give the same answer."""

    def propose(self, history: Sequence[Iterate]) -> Bore | Status:
        """The bore to try next, or why to stop. Called once after each iterate.

        The last iterate is the last proposal, or a shorter step toward it if that failed.
        """
        ...


def optimize(
    simulate: Callable[[Bore], Tracks],
    start: Bore,
    target: Target,
    strategy: Strategy,
    max_simulations: int,
    on_iterate: Callable[[Iterate], None] | None = None,
) -> Outcome:
    """Simulate ``start``, then the strategy's bores, until it stops or the simulations are spent.

    A bore that is refused (`InputError`, not counted) or whose simulation fails (`SolverError`, counted)
    is moved halfway back to the last good one. Only a failure of ``start`` is raised. The budget cuts the
    sequence of bores short but never changes it, so a run can be resumed by replaying its simulations.
    """
    _check_request(start, target, max_simulations)
    history: list[Iterate] = []
    trial: Bore | Status = start
    simulations = steps_back = 0
    while isinstance(trial, Bore) and simulations < max_simulations:
        try:
            trial.check()
            tracks = simulate(trial)
        except (InputError, SolverError) as error:
            if not history:
                raise
            simulations += isinstance(error, SolverError)
            steps_back += 1
            trial = _halfway(history[-1].bore, trial) if steps_back <= MAX_STEPS_BACK else "stalled"
            continue
        simulations, steps_back = simulations + 1, 0
        history.append(Iterate(simulations, trial, tracks, target.rmse(tracks)))
        if on_iterate:
            on_iterate(history[-1])
        trial = strategy.propose(history)
    return Outcome("budget" if isinstance(trial, Bore) else trial, best_of(history), history, simulations)


def best_of(history: Sequence[Iterate]) -> Iterate:
    """The first iterate with the least RMSE."""
    return min(history, key=lambda iterate: iterate.rmse)


def _check_request(start: Bore, target: Target, max_simulations: int) -> None:
    if max_simulations < 1:
        raise InputError(f"max_simulations must be 1 or more, not {max_simulations}")
    start.check()
    target.check(start)


def _halfway(good: Bore, failed: Bore) -> Bore:
    """The bore between the two, with the failed one's points and contours."""
    if len(failed.radii) > len(good.radii):
        good = good.with_flank_contour(len(failed.radii) - 2)
    middle = failed.with_radii((good.contours(failed.z)[: len(failed.radii)] + failed.radii) / 2)
    # Two bores that reach the profile's eccentricity at different z have a mean that falls short of it.
    ends = [good.eccentricity.max(), failed.eccentricity.max()]
    held = good.profile is not None and np.allclose(ends, good.profile.eccentricity)
    return hold_eccentricity(middle) if held else middle
