"""The strategy with nothing to tune."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq

from hubshape.geometry.arrays import Floats
from hubshape.geometry.bore import Bore
from hubshape.optimizer.compliance import compliance, half_space, low_pass
from hubshape.optimizer.loop import Iterate, Status, best_of
from hubshape.optimizer.mixing import energy_metric, mix
from hubshape.optimizer.targets import Target
from hubshape.optimizer.update import keep_makeable

_MEMORY = 21
_GAIN = 0.8
_LONGEST_STEP = 0.04
"""As a share of the radius."""
_SATURATION = 1000.0
"""In MPa. A low point that presses this much too hard is flowing, so its excess counts double."""

_GOOD_ENOUGH = 0.02
"""RMSE as a share of the tracks' summed mean pressure; the mesh's own error is larger."""
_PATIENCE = 12
_LEAST_PROGRESS = 0.03
_SHORTFALL = 0.1


class Auto:
    """Moves the bore to where the shaft's surface would lie under the wanted pressure.

    That place is estimated from each simulation: close the gaps, then let the pressure error act on a
    `compliance`. Anderson mixing over the last simulations corrects the estimate by the response that was
    really seen. ``stiffness`` is the `joint_stiffness` (MPa/mm), and ``least_radius`` (mm) the narrowest
    that the bore may become. It also learns from the ``earlier`` iterates, whatever their target was.
    """

    def __init__(
        self, target: Target, stiffness: float, least_radius: float = 0.0, earlier: Sequence[Iterate] = ()
    ) -> None:
        self._target, self._stiffness, self._least_radius = target, stiffness, least_radius
        self._earlier = earlier

    def propose(self, history: Sequence[Iterate]) -> Bore | Status:
        if status := self._verdict(history):
            return status
        recent = [*self._earlier, *history][-_MEMORY:]
        radii = np.array([[track.radius for track in iterate.tracks.values()] for iterate in recent])
        bore = Bore(next(iter(recent[-1].tracks.values())).z, radii[-1], recent[-1].bore.profile)
        radii = radii.reshape(len(recent), -1)
        smooth = np.kron(np.eye(len(bore.radii)), low_pass(len(bore.z)))
        flexibility = smooth @ compliance(bore) / self._stiffness

        excess, gap = np.array([self._misfit(iterate) for iterate in recent]).swapaxes(0, 1)
        surfaces = [
            _at_eccentricity(row, bore, flexibility)
            for row in radii + excess @ flexibility.T - gap @ smooth.T
        ]
        metric = energy_metric(half_space(bore), len(bore.radii))
        mixed = mix(radii, surfaces - radii, metric, _GAIN, _LONGEST_STEP * radii.mean())
        mixed = _at_eccentricity(mixed, bore, flexibility).reshape(bore.radii.shape)
        return keep_makeable(bore.with_radii(mixed), self._least_radius)

    def _misfit(self, iterate: Iterate) -> tuple[Floats, Floats]:
        """The excess pressure (MPa) and the gap (mm), track after track."""
        wanted = self._target.pressures(iterate.tracks)
        excess = {name: track.pressure - wanted[name] for name, track in iterate.tracks.items()}
        if "low" in excess:
            excess["low"] *= 1 + excess["low"].clip(min=0) / _SATURATION
        # A strip can gape on one side and carry its pressure on the other. Closing that gap would overshoot.
        gaps = [
            track.gap * (1 - track.pressure / wanted[name]).clip(min=0)
            for name, track in iterate.tracks.items()
        ]
        return np.concatenate(list(excess.values())), np.concatenate(gaps)

    def _verdict(self, history: Sequence[Iterate]) -> Status | None:
        best = best_of(history)
        means, met = [track.mean for track in best.tracks.values()], self._target.is_met(best.tracks)
        if met and best.rmse <= _GOOD_ENOUGH * sum(means):
            return "converged"
        earlier = history[:-_PATIENCE]
        if not earlier or best.rmse < (1 - _LEAST_PROGRESS) * best_of(earlier).rmse:
            return None
        if met:
            return "converged"
        return "unreachable" if means[0] < (1 - _SHORTFALL) * self._target.pressure else "stalled"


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
