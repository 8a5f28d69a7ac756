"""The response that is learned from simulations, on a joint that answers linearly."""

import numpy as np
import pytest

from hubshape.optimizer.response import learned_response
from hubshape.optimizer.splines import spline_basis

Z, STIFFNESS = np.linspace(0, 17.6, 89), 6000.0
SHAPES = spline_basis(Z, 25, 0.0)
GUESS = -STIFFNESS * SHAPES
TRUE = -STIFFNESS * (0.4 + Z / 17.6)[:, None] * SHAPES - 0.2 * STIFFNESS * SHAPES.mean(axis=0)
"""Softer than the guess at z = 0 and stiffer at z = L, and each place feels the mean radius."""


def learned(count, true=TRUE):
    moves = np.random.default_rng(0).normal(0, 0.005, (count, SHAPES.shape[1]))
    return learned_response(GUESS, SHAPES, moves, moves @ true.T, Z, 25, STIFFNESS)


def test_it_tends_to_the_true_response():
    misses = [np.linalg.norm(learned(count) - TRUE) for count in (0, 4, 16, 200)]
    assert misses == sorted(misses, reverse=True)
    assert misses[-1] < 0.1 * misses[0]


@pytest.mark.parametrize(("count", "true"), [(0, TRUE), (10, GUESS)])
def test_the_guess_stays_until_it_is_seen_to_be_wrong(count, true):
    assert learned(count, true) == pytest.approx(GUESS)
