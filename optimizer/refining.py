"""The later steps of a search: damped least squares (Levenberg and Marquardt) on a learned response."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.optimizer.compliance import compliance
from hubshape.optimizer.loop import Iterate
from hubshape.optimizer.response import learned_response
from hubshape.optimizer.targets import Target
from hubshape.postprocess.tracks import Tracks

_MEMORY = 40
_SLACK = 0.25
"""The last bore is built on if its misfit is within this share of the best. The way out of a gap or of a peak
that flows leads uphill first, and a search that only takes gains stays in front of it."""
_DAMPING, _CAUTION, _ROUGHNESS = 0.035, 1.6, 3.0
"""A step costs its size times the stiffness, and so many times its guessed pressure, both times the damping.
That grows by the caution with each step that has gained nothing."""
_GAP_STIFFNESS, _SMALL_GAP = 2.0, 8e-4
"""A gap counts as a tension: by this many times the joint's stiffness while it is below this share of the
diameter, and ever less beyond."""
_TOUCHING = 30.0
"""In MPa. A strip that carries more may gape on one side, and that gap must not count: it would
shift the level that the search settles on."""
_MEAN_WEIGHT = 0.5
_EVEN = 5.0
"""In MPa. Tracks whose errors are well below it weigh alike."""


def _errors(target: Target, tracks: Tracks, stiffness: float) -> Floats:
    """(tracks, samples between the arcs) in MPa."""
    wanted = target.pressures(tracks)
    return signed_pressures(tracks, stiffness) - [
        wanted[name][track.straight] for name, track in tracks.items()
    ]


def signed_pressures(tracks: Tracks, stiffness: float) -> Floats:
    """The pressure, which goes on below 0 where the joint gapes."""
    rows = []
    for track in tracks.values():
        small = _SMALL_GAP * 2 * track.radius.mean()
        tension = _GAP_STIFFNESS * stiffness * small * np.log1p(track.gap / small)
        rows.append((track.pressure - tension * np.exp(-((track.pressure / _TOUCHING) ** 2)))[track.straight])
    return np.array(rows)


def misfit(target: Target, tracks: Tracks, stiffness: float) -> float:
    """What the refining lowers, in MPa: the RMSE with gaps counted in, and a part of the mean's miss."""
    errors = _errors(target, tracks, stiffness)
    return float(np.sqrt((errors**2).mean(axis=1)).sum() + _MEAN_WEIGHT * abs(errors[0].mean()))


def refined_bore(
    candidates: Sequence[Iterate],
    known: Sequence[Iterate],
    target: Target,
    stiffness: float,
    basis: Floats,
    least_radius: float,
) -> Bore:
    """A step from the last or the best of the ``candidates``, by what all ``known`` iterates teach.

    The bore lies in the span of ``basis`` (samples, functions). ``stiffness`` is in MPa/mm.
    """
    misfits = [misfit(target, iterate.tracks, stiffness) for iterate in candidates]
    base, setbacks = candidates[int(np.argmin(misfits))], len(misfits) - 1 - int(np.argmin(misfits))
    if misfits[-1] <= (1 + _SLACK) * min(misfits):
        base, setbacks = candidates[-1], setbacks // 2
    track, count, profile = next(iter(base.tracks.values())), len(base.tracks), base.bore.profile
    whole, straight = block_diag(*[basis] * count), block_diag(*[basis[track.straight]] * count)
    z, projection = track.z[track.straight], np.linalg.pinv(whole)

    def coefficients(iterate: Iterate) -> Floats:
        return projection @ np.concatenate([each.radius for each in iterate.tracks.values()])

    start, others = coefficients(base), [iterate for iterate in known[-_MEMORY:] if iterate is not base]
    between = Bore(z - z[0], (straight @ start).reshape(count, -1), profile)
    guess = -stiffness * np.linalg.solve(compliance(between), straight)
    moves = np.array([coefficients(iterate) - start for iterate in others])
    changes = np.array(
        [
            (signed_pressures(each.tracks, stiffness) - signed_pressures(base.tracks, stiffness)).ravel()
            for each in others
        ]
    )
    response = learned_response(
        guess, straight, moves, changes, z, 2 * float(between.radii.mean()), stiffness
    )
    if profile is not None:
        response = response - np.outer(
            _floating(target, base.tracks), response[len(z) : 2 * len(z)].mean(axis=0)
        )

    # The objective adds the tracks' RMS errors, so each track's squares weigh by the inverse of its own.
    errors, damping = _errors(target, base.tracks, stiffness), _DAMPING * _CAUTION ** (setbacks % 6)
    weights = np.repeat((np.sqrt((errors**2).mean(axis=1)) + _EVEN) ** -0.5, len(z))
    weights /= weights.max()
    rows = [response * weights[:, None], np.sqrt(len(z)) * response[: len(z)].mean(axis=0, keepdims=True)]
    wanted = np.append(-errors.ravel() * weights, -np.sqrt(len(z)) * errors[0].mean())
    rows += [damping * stiffness * whole, damping * _ROUGHNESS * guess]
    eccentricity = profile.eccentricity if profile else None
    step = _bounded_step(
        np.vstack(rows), wanted, start, whole.reshape(count, len(basis), -1), eccentricity, least_radius
    )
    return Bore(track.z, (whole @ (start + step)).reshape(count, -1), profile)


def _floating(target: Target, tracks: Tracks) -> Floats:
    """By how much the wanted pressures follow the low track's mean, track after track."""
    low = tracks["low"]
    once, twice = (
        target.pressures(tracks | {"low": replace(low, pressure=np.full(len(low.z), mean))})
        for mean in (1.0, 2.0)
    )
    return np.concatenate([(twice[name] - once[name])[low.straight] for name in tracks])


def _bounded_step(
    matrix: Floats,
    wanted: Floats,
    start: Floats,
    shapes: Floats,
    eccentricity: float | None,
    least_radius: float,
) -> Floats:
    """The least squares of ``matrix`` @ step - ``wanted``, padded with zeros, within the bore's bounds.

    ``shapes`` (contours, samples, coefficients) gives the radii. Each bound is a heavy row: the least radius
    wherever a trial passed it, and the eccentricity where the last trial had its largest.
    """
    radii, heavy = shapes.reshape(-1, len(start)), 1e3 * np.abs(matrix).max()
    step, narrow = np.zeros_like(start), np.zeros(len(radii), dtype=bool)
    for _ in range(6):
        narrow |= radii @ (start + step) < least_radius
        bounds, values = radii[narrow], np.full(narrow.sum(), least_radius)
        if eccentricity is not None:
            excess = (1 - eccentricity) * shapes[0] - (1 + eccentricity) * shapes[1]
            bounds, values = (
                np.vstack([bounds, excess[(excess @ (start + step)).argmax()]]),
                np.append(values, 0.0),
            )
        right = np.concatenate(
            [wanted, np.zeros(len(matrix) - len(wanted)), heavy * (values - bounds @ start)]
        )
        step = np.linalg.lstsq(np.vstack([matrix, heavy * bounds]), right)[0]
    return step
