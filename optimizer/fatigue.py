"""The search for the target with the least FS or the highest endurance limit, and no yield in the hub."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint, minimize

from hubshape.geometry.arrays import Floats
from hubshape.optimizer.loop import Iterate, Status
from hubshape.optimizer.ranking import Rating
from hubshape.optimizer.surface_target import is_even
from hubshape.optimizer.targets import Target

PUBLISHED_RATIOS = ((1.0, 1.0), (2.0, 1.0), (2.0, 1.25), (1.0, 0.75), (2.0, 0.75))
"""The edge ratios of the variants 1 to 5 of Ulrich 2024."""

_REACH = math.log(4.0)
"""Level and ratios stay within this factor, as a logarithm, of those that the search starts from."""
_STEPS, _EVEN_STEPS = (0.4, 0.1), (0.12, 0.04)
"""The first and the last, as logarithms. A whole surface is far harder to move than a track."""
_NOT_HELD = 3.0
"""The logarithmic penalty of a design that gives way; the method needs a finite one."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A target, the bore found for it, and how that fares under load."""

    target: Target
    iterate: Iterate
    rating: Rating


Attempt = Callable[[Target, Iterate | None], Trial | None]
"""Shapes a bore for a target, from a known iterate if given, and rates it. None: the budget is spent.

A level that floats is fixed in the trial's target, at what came out."""


class _Spent(Exception):
    """Ends SciPy's loop from within."""


def search_targets(attempt: Attempt, first: Target) -> tuple[Status, list[Trial]]:
    """Try ``first`` and, with two edge ratios, the published variants; then go on from the best by COBYQA.

    The variables are the logarithms of the level and the ratios; an even surface has only its level.
    As in the shaping loop, the budget cuts the sequence short but never changes it.
    """
    tried = _Trials(attempt)
    status: Status = "budget"
    with suppress(_Spent):
        tried.rate(first)
        for ratios in PUBLISHED_RATIOS if len(first.ratios) == 2 else ():
            tried.rate(replace(first, ratios=ratios))
        start = best_trial(tried.trials)
        origin, scale = (
            _point(start.target),
            start.rating.damage if math.isfinite(start.rating.damage) else 1.0,
        )

        def logarithms(shift: Floats) -> Floats:
            rating = tried.rate(_at(origin + shift, first))
            shares = [rating.damage / scale, rating.hub_von_mises / rating.hub_yield_strength]
            return np.minimum(np.log(shares), _NOT_HELD)

        first_step, last_step = _EVEN_STEPS if is_even(first) else _STEPS
        outcome = minimize(
            lambda shift: logarithms(shift)[0],
            np.zeros(len(origin)),
            method="COBYQA",
            bounds=Bounds(np.full(len(origin), -_REACH), np.full(len(origin), _REACH)),
            constraints=NonlinearConstraint(lambda shift: logarithms(shift)[1], -np.inf, -1e-3),
            options={"initial_tr_radius": first_step, "final_tr_radius": last_step},
        )
        status = "converged" if outcome.status == 0 else "stalled"
    if status != "budget" and best_trial(tried.trials).rating.ruled_out:
        status = "unreachable"
    return status, tried.trials


def best_trial(trials: list[Trial]) -> Trial:
    """The first of those that the rule prefers."""
    return min(trials, key=lambda trial: trial.rating.order)


@dataclass
class _Trials:
    attempt: Attempt
    trials: list[Trial] = field(default_factory=list)

    def rate(self, target: Target) -> Rating:
        """Each target is tried once, from the bore of the nearest one before it."""
        distances = [np.linalg.norm(_point(trial.target) - _point(target)) for trial in self.trials]
        nearest = self.trials[int(np.argmin(distances))] if self.trials else None
        if nearest and min(distances) < 1e-9:
            return nearest.rating
        if (trial := self.attempt(target, nearest.iterate if nearest else None)) is None:
            raise _Spent
        self.trials.append(trial)
        return trial.rating


def _point(target: Target) -> Floats:
    return np.log([target.level or target.pressure] if is_even(target) else [target.pressure, *target.ratios])


def _at(point: Floats, kind: Target) -> Target:
    level, *ratios = np.exp(point).tolist()
    return (
        replace(kind, level=level) if is_even(kind) else replace(kind, pressure=level, ratios=tuple(ratios))
    )
