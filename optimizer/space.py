"""All that a search needs to know of its task, and a design that it has solved."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

from hubshape.geometry.arrays import Floats
from hubshape.optimizer.bounds import Bounds
from hubshape.optimizer.constants import DIGITS
from hubshape.optimizer.ladder import Solve
from hubshape.optimizer.own_objective import OwnObjective, OwnResiduals
from hubshape.optimizer.residuals import Residuals
from hubshape.optimizer.step import LinearModel, nearest_allowed
from hubshape.optimizer.targets import Target
from hubshape.optimizer.variables import Design, Variables


@dataclass(frozen=True, eq=False)
class Point:
    """A solved design, as the search sees it."""

    vector: Floats
    solve: Solve
    residuals: Floats
    error: float
    """Their norm, in MPa."""


@dataclass(frozen=True, eq=False)
class SearchSpace:
    """The variables with their bounds, and the target."""

    bounds: Bounds
    target: Target
    first_step: float
    """A change of the radius, over the diameter, that moves the pressure by about its own size."""
    precision: float = 1.0
    """The search aims at this share of the error that it otherwise would."""
    guess: Design | None = None
    """To start from, unless the bore as given is better."""
    highest_level: float = math.inf
    """The mean pressure that the hub bears, in MPa."""

    @property
    def variables(self) -> Variables:
        return self.bounds.variables

    @property
    def residuals(self) -> Residuals:
        kind = OwnResiduals if isinstance(self.target, OwnObjective) else Residuals
        target: Any = self.target
        return kind(target, self.first_step * self.variables.diameter, self.highest_level)

    def point(self, solve: Solve, vector: Floats | None = None) -> Point:
        """``vector`` is that of its design; left out, it is the nearest."""
        residuals = self.residuals(solve.tracks)
        vector = self.variables.vector(solve.design) if vector is None else vector
        return Point(vector, solve, residuals, self.residuals.norm(solve.tracks)(residuals))

    def nearest(self, design: Design) -> Floats:
        """The vector within the bounds that is nearest to ``design``."""
        return nearest_allowed(self.variables.vector(design), self.bounds).round(DIGITS)

    def allowed(self, point: Point) -> float:
        """The error at which the target is just met."""
        tracks = point.solve.tracks
        return self.residuals.error_factor(tracks) * self.target.allowed_rmse(tracks)

    def model(self, point: Point, response: Floats) -> LinearModel:
        """With the ``response`` (residuals, variables) at that point."""
        norm = self.residuals.norm(point.solve.tracks)
        return LinearModel(point.vector, point.residuals, response, norm, self.bounds)

    def is_shaped(self, solve: Solve, room: float = 1.0) -> bool:
        """Whether it meets the target, or has at most ``room`` times the error that the target allows."""
        point = self.point(solve)
        return self.target.is_met(solve.tracks) or point.error <= room * self.allowed(point)

    def with_keys_fixed(self, design: Design, keys: Collection[str] | None = None) -> "SearchSpace":
        """The space in which these varied ``keys``, by default all, keep the values of ``design``."""
        ranges = {key: ends for key, ends in self.variables.ranges.items() if keys and key not in keys}
        variables = replace(self.variables, ranges=ranges, fixed=design.values)
        return replace(self, bounds=replace(self.bounds, variables=variables))
