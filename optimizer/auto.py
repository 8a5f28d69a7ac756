"""The strategy with nothing to tune."""

from collections.abc import Sequence

import numpy as np

from hubshape.geometry.bore import Bore
from hubshape.optimizer.barrel import barrel
from hubshape.optimizer.fitting import fitted_bore
from hubshape.optimizer.loop import Iterate, Status
from hubshape.optimizer.refining import misfit, refined_bore
from hubshape.optimizer.splines import spline_basis
from hubshape.optimizer.targets import Target
from hubshape.optimizer.update import keep_makeable

_FITTINGS = 3
"""The most simulations before the refining begins."""
_NEAR = 0.2
"""An RMSE at which it begins at once, as a share of the tracks' summed means."""
_GOOD_ENOUGH = 0.025
"""Likewise: the search ends here, for the finest mesh is no better."""
_PATIENCE, _LEAST_PROGRESS = 25, 0.04
"""Short of the target, the search ends when so many simulations have gained less than this share."""
_PATIENCE_IF_MET, _LEAST_PROGRESS_IF_MET = 4, 0.06
SHORTFALL = 0.1
"""A search that ends with the mean short by more than this share has an unreachable target."""
_PINNED, _AT_BOUND = 0.5, 1.002
"""So has one whose bore is, over this share of its length, within this factor of its least radius."""
_CLEARANCE = 0.1
"""The blank must still go in: this share of its first clearance is kept."""


class Auto:
    """Starts from a `barrel`, fits it to the shaft that would lie under the wanted pressure, and refines it.

    ``stiffness`` is the `joint_stiffness` (MPa/mm). Every bore stays wider than the blank of ``blank_radius``
    (mm). It also learns from the ``earlier`` iterates, whatever their target was.
    """

    def __init__(
        self, target: Target, stiffness: float, blank_radius: float, earlier: Sequence[Iterate] = ()
    ) -> None:
        self._target, self._stiffness, self._blank, self._earlier = target, stiffness, blank_radius, earlier

    def propose(self, history: Sequence[Iterate]) -> Bore | Status:
        target, first = self._target, [*self._earlier, *history][0]
        track = next(iter(first.tracks.values()))
        basis = spline_basis(track.z, 2 * float(first.bore.radii[:2].mean()), track.edge_radius)
        narrowest = least_radius(first.bore, self._blank)
        if not self._earlier and not _is_near(first):
            if len(history) == 1:
                guess = barrel(first.bore, track.z, self._blank)
                return keep_makeable(guess.with_radii(guess.radii @ basis @ np.linalg.pinv(basis)), narrowest)
            history = history[1:]
        known, misfits = (
            [*self._earlier, *history],
            [misfit(target, each.tracks, self._stiffness) for each in history],
        )
        best = history[misfits.index(min(misfits))]
        if status := self._verdict(best, misfits, narrowest):
            return status
        if len(known) <= _FITTINGS and not _is_near(best):
            bore = fitted_bore(known, target, self._stiffness, basis)
        else:
            bore = refined_bore(history, known, target, self._stiffness, basis, narrowest)
        return keep_makeable(bore, narrowest)

    def _verdict(self, best: Iterate, misfits: list[float], narrowest: float) -> Status | None:
        met = self._target.is_met(best.tracks)
        if met and best.rmse <= _GOOD_ENOUGH * sum(track.mean for track in best.tracks.values()):
            return "converged"
        patience, progress = (
            (_PATIENCE_IF_MET, _LEAST_PROGRESS_IF_MET) if met else (_PATIENCE, _LEAST_PROGRESS)
        )
        if len(misfits) <= patience or min(misfits) < (1 - progress) * min(misfits[:-patience]):
            return None
        if met:
            return "converged"
        pinned = np.mean(best.bore.radii.min(axis=0) <= _AT_BOUND * narrowest) > _PINNED
        return "unreachable" if pinned or self._target.mean_miss(best.tracks) < -SHORTFALL else "stalled"


def least_radius(given: Bore, blank_radius: float) -> float:
    """Of any bore that is tried, in mm."""
    return float(blank_radius + _CLEARANCE * (given.radii.min() - blank_radius))


def _is_near(iterate: Iterate) -> bool:
    return iterate.rmse <= _NEAR * sum(track.mean for track in iterate.tracks.values())
