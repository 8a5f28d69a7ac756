"""The first, long steps of a search: to where the shaft's surface would lie under the wanted pressure."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq

from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.optimizer.compliance import compliance, half_space
from hubshape.optimizer.loop import Iterate
from hubshape.optimizer.mixing import energy_metric, mix
from hubshape.optimizer.targets import Target

_GAIN = 0.8
_LONGEST_STEP = 0.04
"""As a share of the radius."""
_SATURATION = 1000.0
"""In MPa. A low point that presses this much too hard is flowing, so its excess counts double."""


def fitted_bore(known: Sequence[Iterate], target: Target, stiffness: float, basis: Floats) -> Bore:
    """The next bore, within the span of ``basis`` (samples, functions). ``stiffness`` is in MPa/mm.

    The shaft's place is estimated from each simulation: close the gaps, then let the pressure error act on a
    `compliance`. Anderson mixing over the ``known`` iterates corrects the estimate by what was really seen.
    """
    radii = np.array([[track.radius for track in iterate.tracks.values()] for iterate in known])
    bore = Bore(next(iter(known[-1].tracks.values())).z, radii[-1], known[-1].bore.profile)
    smooth = np.kron(np.eye(len(bore.radii)), basis @ np.linalg.pinv(basis))
    radii, flexibility = radii.reshape(len(known), -1) @ smooth, smooth @ compliance(bore) / stiffness

    excess, gap = np.array([_misfits(iterate, target) for iterate in known]).swapaxes(0, 1)
    surfaces = [
        _at_eccentricity(row, bore, flexibility) for row in radii + excess @ flexibility.T - gap @ smooth
    ]
    metric = energy_metric(half_space(bore), len(bore.radii))
    mixed = mix(radii, surfaces - radii, metric, _GAIN, _LONGEST_STEP * radii.mean())
    return bore.with_radii(_at_eccentricity(mixed, bore, flexibility).reshape(bore.radii.shape))


def _misfits(iterate: Iterate, target: Target) -> Floats:
    """The excess pressure (MPa) and the gap (mm), track after track. An arc has those of its start."""
    wanted, rows = target.pressures(iterate.tracks), []
    for name, track in iterate.tracks.items():
        excess = track.pressure - wanted[name]
        if name == "low":
            excess *= 1 + excess.clip(min=0) / _SATURATION
        # A strip can gape on one side and carry its pressure on the other. Closing that gap would overshoot.
        gap = track.gap * (1 - track.pressure / wanted[name]).clip(min=0)
        nearest = np.arange(len(track.z)).clip(*np.flatnonzero(track.straight)[[0, -1]])
        rows.append([excess[nearest], gap[nearest]])
    return np.hstack(rows)


def _at_eccentricity(radii: Floats, like: Bore, flexibility: Floats) -> Floats:
    """Spend the low track's free mean pressure on giving flattened ``radii`` the profile's eccentricity."""
    profile, shape = like.profile, like.radii.shape
    if profile is None:
        return radii
    change = flexibility @ np.repeat([0.0, 1.0, 0.5][: shape[0]], shape[1])
    change /= np.abs(change).max()

    def excess(amount: float) -> float:
        high, low = (radii + amount * change).reshape(shape)[:2]
        return float(np.max(high - low - profile.eccentricity * (high + low)))

    # The largest eccentricity is convex in the amount, so widen the bracket until it holds the nearest root.
    for reach in np.copysign(radii.mean(), excess(0)) * np.geomspace(1e-3, 0.2, 8):
        if excess(0) * excess(reach) <= 0:
            return radii + brentq(excess, 0, reach) * change
    return radii
