"""The best step of a linear model, within the bounds and a trust region."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from hubshape.geometry.arrays import Bools, Floats
from hubshape.optimizer.bounds import Bounds, LinearLimits
from hubshape.optimizer.constants import BOUND_TOLERANCE
from hubshape.optimizer.residuals import Norm

_ROUNDS = 16
"""At most, in which the weights, the curved bounds or the damping settle."""
_NEW_ROWS = 60
"""Of the limits, in each round of `_least_distance`."""


class TrialStep(NamedTuple):
    change: Floats
    length: float
    """In the trust region's measure."""
    promised: float
    """The model's norm after the step, in MPa."""
    held_by: tuple[str, ...] = ()
    """The bounds that it presses against, the hardest first."""
    asks: bool = False
    """Whether it is taken only to learn the response."""


@dataclass(frozen=True, eq=False)
class LinearModel:
    """The ``residuals`` at ``vector``, and their ``response`` (residuals, variables); MPa."""

    vector: Floats
    residuals: Floats
    response: Floats
    norm: Norm
    bounds: Bounds

    def step(self, radius: float) -> TrialStep:
        """By damped least squares (Levenberg and Marquardt), with a damping that gives about this length."""
        limits, weights = self.bounds.limits(self.vector), self.norm.weights(self.residuals)
        for _ in range(_ROUNDS):
            change, forces = self._within(radius, weights, limits)
            last, weights = weights, self.norm.weights(self.residuals + self.response @ change)
            if self.bounds.excess(self.vector + change) > BOUND_TOLERANCE:
                there = self.bounds.limits(self.vector + change)
                limits = limits.joined(there._replace(rooms=there.rooms + there.rates @ change))
            elif np.allclose(weights, last, rtol=0.1):
                break
        held: defaultdict[str, float] = defaultdict(float)
        for name, force in zip(limits.names, forces.tolist(), strict=False):
            held[name] += force
        return TrialStep(
            change,
            self.bounds.variables.length(change),
            self.norm(self.residuals + self.response @ change),
            tuple(sorted((name for name in held if held[name] > 0), key=lambda name: -held[name])),
        )

    def _within(self, radius: float, weights: Floats, limits: LinearLimits) -> tuple[Floats, Floats]:
        """The step, and the Lagrange multipliers of the limits."""
        metric, fitted = self.bounds.variables.metric, len(weights)
        # In the singular vectors of the scaled response, each damping is only another diagonal.
        scaled = solve_triangular(metric, (weights[:, None] * self.response[:fitted]).T, trans="T")
        squares, vectors = np.linalg.eigh(scaled @ scaled.T)
        back, slope = (
            solve_triangular(metric, vectors),
            vectors.T @ scaled @ (weights * self.residuals[:fitted]),
        )
        # A ceiling is a limit that may be passed at a cost: each has a further variable, its excess.
        ceilings, headrooms = self.response[fitted:] @ back, -self.residuals[fitted:]
        near = np.linalg.norm(ceilings, axis=1) > headrooms / (1.05 * radius)
        rates, rooms = (
            np.vstack([limits.rates @ back, ceilings[near]]),
            np.append(limits.rooms, headrooms[near]),
        )
        excesses = -np.eye(len(rooms), near.sum(), -len(limits.rooms))
        squares, chosen = squares.clip(min=0), np.zeros(len(rooms), dtype=bool)
        # The search for the damping starts from that which serves without any limits.
        dampings = max(squares[-1], 1e-100) * np.geomspace(1e-10, 1e6, 161)
        lengths = np.linalg.norm(slope / (squares + dampings[:, None]), axis=1)
        least, damping, low, high = dampings[0], dampings[np.argmax(lengths <= radius)], 0.0, np.inf
        for attempt in range(_ROUNDS):
            sizes = np.sqrt(squares + damping)
            free = -slope / sizes**2
            moved, forces = _least_distance(
                np.hstack([rates / sizes, excesses]), rooms - rates @ free, chosen
            )
            length = np.linalg.norm(step := free + moved[: len(free)] / sizes)
            if length <= 1.05 * radius and (damping == least or length >= 0.95 * radius):
                break
            low, high = (damping, high) if length > radius else (low, damping)
            guess = max(damping * np.clip(length / radius, 0.5, 2) ** (4 * (1 + attempt)), least)
            damping = (low * high) ** 0.5 if low and high < np.inf else min(guess, dampings[-1])
            chosen = forces > 0
        return back @ step, forces


def nearest_allowed(vector: Floats, bounds: Bounds) -> Floats:
    """The vector within the bounds that is the shortest step away."""
    count, metric = len(vector), bounds.variables.metric
    change = LinearModel(vector, np.zeros(count), metric, Norm(1, count, 0), bounds).step(np.inf).change
    return vector + change


def _least_distance(rows: Floats, rooms: Floats, likely: Bools) -> tuple[Floats, Floats]:
    """The shortest x with rows @ x ≤ rooms, and its multipliers (Lawson and Hanson, 1974, chapter 23).

    The rows that are ``likely`` to hold it are taken in at once.
    """
    x, forces, chosen = np.zeros(rows.shape[1]), np.zeros(len(rooms)), np.zeros(len(rooms), dtype=bool)
    sizes = np.linalg.norm(rows, axis=1).clip(min=1e-300)
    unit = float((-rooms / sizes).max(initial=0.0))
    # Few of the many rows matter, so they are taken in as they are passed, the worst first.
    while (passed := np.where(chosen, 0.0, (rows @ x - rooms) / sizes)).max(initial=0.0) > 1e-9 * unit:
        worst = np.argsort(-passed)[:_NEW_ROWS]
        chosen[worst[passed[worst] > 0]] = True
        chosen |= likely
        matrix, last = (
            -np.vstack([rows[chosen].T, rooms[chosen] / unit]) / sizes[chosen],
            np.eye(len(x) + 1)[-1],
        )
        shares = nnls(matrix, last, maxiter=50 * max(matrix.shape))[0]
        left = matrix @ shares - last
        scale = unit / max(-left[-1], 1e-12)
        x, forces[chosen] = scale * left[:-1], scale * shares / sizes[chosen]
    return x, forces
