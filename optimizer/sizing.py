"""The lightest joint that holds, from few trials: a model of each way to fail, corrected by each trial.

All quantities are logarithms. The *variables* are those of the searched keys. The *features* are the joint's
size, then its proportions, and they are linear in the variables. A *utilisation* is a load over its limit.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from hubshape.geometry.arrays import Floats
from hubshape.optimizer.bounds import LinearLimits

_SIZE_DOUBT, _SHAPE_DOUBT = 0.3, 0.5
"""The standard deviation of an assumed exponent: of the size, where similarity holds, and of the others."""
_BEND, _BEND_LENGTH = 0.06, 0.3
"""By how much a utilisation leaves its power law, over what distance in the features."""
_NOISE = 0.008
"""Of a utilisation, since each bore meets its target only within a tolerance."""
_MASS_COST = 0.05
"""Beside an overload, which counts first."""
_MOVE_COST = 0.05
"""Of crossing a feature's whole span, beside the mass. Other proportions need another bore, and a move that
gains less would only follow the scatter of the trials."""
_RETREAT = 0.2
"""Of the difficulty, from a trial that missed its target where none has met it."""
_ACTIVE = 2e-3
"""A limit that is nearer than this holds the joint."""


class RatedJoint(NamedTuple):
    """A joint that was shaped and loaded."""

    variables: Floats
    utilisations: Mapping[str, float]
    """By mode. One that was not found is left out."""
    is_shaped: bool
    """Whether its bore meets its target."""


class Proposal(NamedTuple):
    """The model's best joint."""

    variables: Floats
    worst: float
    """Its largest utilisation."""
    held_by: tuple[str, ...]
    """The limits that it lies on."""


@dataclass(frozen=True, eq=False)
class Sizing:
    """The task. The features are ``offset`` + ``rates`` @ variables."""

    offset: Floats
    rates: Floats
    limits: LinearLimits
    """Of the variables themselves."""
    mass: Callable[[Floats], float]
    """Of the features: what is to be made small."""
    exponents: Mapping[str, Floats]
    """For each mode, the assumed rates of its utilisation over the features."""
    difficulty: Floats
    """The rates, over the features, of how hard it is to shape the bore."""
    spans: Floats
    """Of the features, between their usual bounds."""

    @property
    def can_scale(self) -> bool:
        """Whether the size can change while the proportions stay."""
        return bool(np.linalg.matrix_rank(self.rates) > np.linalg.matrix_rank(self.rates[1:]))

    def features(self, variables: Floats) -> Floats:
        return self.offset + self.rates @ variables

    def model(self, trials: Sequence[RatedJoint], mode: str) -> Callable[[Floats], float]:
        """The mode's utilisation over the features: the assumed power law, plus a Gaussian process."""
        seen = [trial for trial in trials if mode in trial.utilisations]
        places = np.array([self.features(trial.variables) for trial in seen])
        origin, exponents = places[-1], self.exponents[mode]
        doubts = np.append(_SIZE_DOUBT, np.full(len(origin) - 1, _SHAPE_DOUBT))

        def covariance(place: Floats) -> Floats:
            near = np.exp(-((places - place) ** 2).sum(axis=1) / (2 * _BEND_LENGTH**2))
            return np.asarray(100 + (places - origin) @ (doubts**2 * (place - origin)) + _BEND**2 * near)

        misses = [trial.utilisations[mode] for trial in seen] - (places - origin) @ exponents
        weights = np.linalg.solve([*map(covariance, places)] + _NOISE**2 * np.eye(len(seen)), misses)
        return lambda place: float((place - origin) @ exponents + covariance(place) @ weights)

    def propose(self, trials: Sequence[RatedJoint], shifts: Mapping[str, float], radius: float) -> Proposal:
        """The lightest joint that holds, or else the one that comes nearest to that.

        Its proportions stay within ``radius`` of the last shaped trial's. The ``shifts`` are added to the
        utilisations: they are what a finer mesh has found.
        """
        centre = ([trial for trial in trials if trial.is_shaped] or trials)[-1].variables
        modes = dict.fromkeys(mode for trial in trials for mode in trial.utilisations)
        models = [(self.model(trials, mode), shifts.get(mode, 0.0)) for mode in modes]
        soft = self._unshaped(trials)
        shape = np.vstack([self.rates[1:], -self.rates[1:]])
        hard = self.limits.joined(LinearLimits(shape, radius + shape @ centre, [""] * len(shape)))

        def utilisations(variables: Floats) -> Floats:
            return np.array([model(self.features(variables)) + shift for model, shift in models])

        # Two further unknowns are by how much the limits of the modes, and the soft ones, are passed.
        def cost(unknowns: Floats) -> float:
            variables, (overload, past) = unknowns[:-2], unknowns[-2:]
            moved = self.rates @ (variables - centre) / self.spans
            weight = bool(models) * self.mass(self.features(variables)) + _MOVE_COST * moved @ moved
            return float(_MASS_COST * weight + overload + 4 * past)

        def rooms(unknowns: Floats) -> Floats:
            variables, (overload, past) = unknowns[:-2], unknowns[-2:]
            left = hard.rooms - hard.rates @ variables, past + soft.rooms - soft.rates @ variables
            return np.concatenate([*left, overload - utilisations(variables)])

        best = minimize(
            cost,
            np.append(centre, [utilisations(centre).max(initial=0.0), 1.0]),
            method="SLSQP",
            bounds=[*zip(centre - 1, centre + 1, strict=True), (0, None), (0, None)],
            constraints={"type": "ineq", "fun": rooms},
            options={"ftol": 1e-10, "maxiter": 300},
        ).x[:-2]
        limits = self.limits.joined(soft)
        on = limits.rooms - limits.rates @ best < _ACTIVE
        held = dict.fromkeys(name for name, is_on in zip(limits.names, on, strict=True) if is_on)
        return Proposal(best, float(utilisations(best).max(initial=-np.inf)), tuple(held))

    def slopes(self, trials: Sequence[RatedJoint], mode: str, variables: Floats) -> Floats:
        """Of the mode's utilisation over the features."""
        model, place = self.model(trials, mode), self.features(variables)
        return np.array([model(place + 0.1 * unit) - model(place) for unit in np.eye(len(place))]) / 0.1

    def _unshaped(self, trials: Sequence[RatedJoint]) -> LinearLimits:
        """Keep the difficulty halfway between the easiest trial that missed its target and the next below."""
        row = self.difficulty @ self.rates
        if not (missed := [row @ trial.variables for trial in trials if not trial.is_shaped]):
            return LinearLimits(np.zeros((0, len(row))), np.zeros(0), [])
        least, levels = min(missed), [row @ trial.variables for trial in trials if trial.is_shaped]
        below = max((level for level in levels if level < least), default=least - 2 * _RETREAT)
        limit = below if least - below < _RETREAT / 2 else (least + below) / 2
        return LinearLimits(row[None], np.array([limit]), ["what can be shaped"])
