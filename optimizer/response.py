"""How the pressure answers to the bore, learned from the simulations so far.

The first guess is the inverse of the `compliance`. Each sample's row is then corrected by Bayesian linear
regression on the differences between the simulations. A row is expected to be wrong mostly in what acts near
its own sample, so one simulation teaches something at every place of the bore at once.
"""

import numpy as np

from hubshape.geometry.arrays import Floats

_LOCAL, _WIDTH, _ACROSS = 1.2, 0.04, 0.2
"""The guess's relative error; its reach along z as a share of the diameter; and its share in other tracks."""
_GLOBAL = 0.1
"""The error that has no place, as a share of the joint's stiffness."""
_NOISE, _RELATIVE_NOISE, _LINEAR_RANGE = 1.0, 0.1, 600.0
"""Of a difference of pressure: in MPa; as a share of itself; and the size (MPa) at which that share is 1."""
_BENDING = 25.0
"""A move m adds the noise of this times the stiffness times m² over the diameter."""


def learned_response(
    guess: Floats,
    shapes: Floats,
    moves: Floats,
    changes: Floats,
    z: Floats,
    diameter: float,
    stiffness: float,
    across: Floats | None = None,
) -> Floats:
    """(samples of all tracks, coefficients) in MPa/mm, like the ``guess``.

    ``shapes`` gives the radii at those samples from the coefficients. Each row of ``moves`` (mm) made that
    row of ``changes`` (MPa). ``z`` is that of one track, in mm, and ``stiffness`` the `joint_stiffness`.
    ``across`` (tracks, tracks) says how near the tracks are to each other.
    """
    if not len(moves):
        return guess
    near = np.exp(-0.5 * (np.subtract.outer(z, z) / (_WIDTH * diameter)) ** 2)
    tracks = (1 - _ACROSS) * np.eye(len(guess) // len(z)) + _ACROSS if across is None else across
    near /= near.sum(axis=1, keepdims=True)

    def nearby(values: Floats) -> Floats:
        """The weighted mean round each sample, along z and across the tracks."""
        along = near @ values.reshape(len(tracks), len(z), -1)
        return np.tensordot(tracks, along, 1).reshape(values.shape)

    # Each row's covariance, times the moves; the covariances alone would be far larger.
    cross = nearby(_LOCAL**2 * guess[:, :, None] * (guess @ moves.T)[:, None])
    cross += (_GLOBAL * stiffness) ** 2 * shapes.T @ (shapes @ moves.T) / len(z)

    sizes, distances = nearby(changes.T**2), ((moves @ shapes.T) ** 2).mean(axis=1)
    variances = _NOISE**2 + _RELATIVE_NOISE**2 * sizes + (sizes / _LINEAR_RANGE) ** 2
    variances += (_BENDING * stiffness * distances / diameter) ** 2
    surprises = (changes.T - guess @ moves.T)[..., None]
    return (
        guess
        + (cross @ np.linalg.solve(moves @ cross + variances[..., None] * np.eye(len(moves)), surprises))[
            ..., 0
        ]
    )
