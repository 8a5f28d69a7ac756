"""The strategy with nothing to tune."""

from collections.abc import Sequence

from hubshape.geometry.bore import Bore
from hubshape.optimizer.fitting import fitted_bore
from hubshape.optimizer.loop import Iterate, Status
from hubshape.optimizer.refining import misfit, refined_bore
from hubshape.optimizer.splines import spline_basis
from hubshape.optimizer.targets import Target
from hubshape.optimizer.update import keep_makeable

_FITTINGS = 7
"""The most simulations before the refining begins."""
_NEAR = 0.25
"""An RMSE at which it begins at once, as a share of the tracks' summed means."""
_GOOD_ENOUGH = 0.025
"""Likewise: the search ends here, for the finest mesh is no better."""
_PATIENCE, _LEAST_PROGRESS = 10, 0.04
"""Short of the target, the search ends when so many simulations have gained less than this share."""
_PATIENCE_IF_MET, _LEAST_PROGRESS_IF_MET = 3, 0.08
_SHORTFALL = 0.1


class Auto:
    """Fits the bore to the shaft that would lie under the wanted pressure, and then refines it.

    ``stiffness`` is the `joint_stiffness` (MPa/mm), and ``least_radius`` (mm) the narrowest that the bore
    may become. It also learns from the ``earlier`` iterates, whatever their target was.
    """

    def __init__(
        self, target: Target, stiffness: float, least_radius: float = 0.0, earlier: Sequence[Iterate] = ()
    ) -> None:
        self._target, self._stiffness, self._least_radius = target, stiffness, least_radius
        self._earlier = earlier

    def propose(self, history: Sequence[Iterate]) -> Bore | Status:
        target, known = self._target, [*self._earlier, *history]
        misfits = [misfit(target, iterate.tracks, self._stiffness) for iterate in history]
        best = history[misfits.index(min(misfits))]
        if status := self._verdict(best, misfits):
            return status
        track = next(iter(known[0].tracks.values()))
        basis = spline_basis(track.z, 2 * float(known[0].bore.radii.mean()), track.edge_radius)
        if len(known) <= _FITTINGS and best.rmse > _NEAR * sum(each.mean for each in best.tracks.values()):
            bore = fitted_bore(known, target, self._stiffness, basis)
        else:
            bore = refined_bore(history, known, target, self._stiffness, basis, self._least_radius)
        return keep_makeable(bore, self._least_radius)

    def _verdict(self, best: Iterate, misfits: list[float]) -> Status | None:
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
        return "unreachable" if self._target.mean_miss(best.tracks) < -_SHORTFALL else "stalled"
