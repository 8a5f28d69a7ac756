"""Checking a search on finer meshes, and going on from there against the difference between the meshes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from hubshape.fem.errors import SolverError
from hubshape.geometry.bore import Bore
from hubshape.optimizer.loop import Iterate, Status, Strategy
from hubshape.optimizer.targets import Target
from hubshape.postprocess.tracks import Tracks

_PROMISING = 2.5
"""The `Target.shortfall` on its own mesh past which a finer one cannot save a search."""
_MOST_CHECKS = 4
"""On the finest mesh."""
_WORTH_A_ROUND = 0.7
"""A bore that meets its target is shaped on while the search expects less than this share of its RMSE."""
_GOOD_ENOUGH = 0.35
"""The `Target.shortfall` below which it is not."""


@dataclass(frozen=True, eq=False)
class Check:
    """The bore of an ``iterate`` on a finer mesh."""

    iterate: Iterate
    level: int
    """0 for the next finer mesh."""
    tracks: Tracks
    rmse: float
    """In MPa."""


def checked_once(
    iterate: Iterate, target: Target, mesh: Callable[[Bore], Tracks], level: int = 0
) -> tuple[Check | None, str]:
    """The check on that ``mesh``; or None, and why it gave no result."""
    try:
        tracks = mesh(iterate.bore)
    except SolverError as error:
        return None, str(error)
    return Check(iterate, level, tracks, target.rmse(tracks)), ""


class Verification:
    """The strategy that follows ``make([])``, and believes it only as far as finer meshes do.

    ``meshes`` give a bore's tracks, each finer than the last. Whenever the search ends, its best bore is
    checked. If the search ``corrects``, a new one then goes on from that bore: it learns from all earlier
    iterates, and sees every pressure with the difference between the two meshes added.
    """

    def __init__(
        self,
        make: Callable[[Sequence[Iterate]], Strategy],
        target: Target,
        meshes: Sequence[Callable[[Bore], Tracks]],
        corrects: bool,
    ) -> None:
        self._make, self._target, self._meshes, self._corrects = make, target, meshes, corrects
        self._strategy = make([])
        self.checks: list[Check] = []
        self.failure = ""
        """Why a check gave no result, which ends the search."""
        self._seen: dict[Iterate, Iterate] = {}
        """The iterates of the present round, each as its strategy sees it."""

    def propose(self, history: Sequence[Iterate]) -> Bore | Status:
        self._seen[history[-1]] = self.corrected(history[-1])
        proposal = self._strategy.propose(list(self._seen.values()))
        while not isinstance(proposal, Bore) and self._meshes:
            check = self._check(leader := self.leader, climb=True)
            if check is None or not self._goes_on(self._seen[leader], check):
                return self._status(proposal)
            self._seen = {check.iterate: self.corrected(check.iterate)}
            self._strategy = self._make(
                [self.corrected(each) for each in history if each is not check.iterate]
            )
            proposal = self._strategy.propose(list(self._seen.values()))
        return proposal

    @property
    def leader(self) -> Iterate:
        """The best iterate of the present round."""
        return min(self._seen, key=lambda iterate: self._rank(self._seen[iterate].tracks))

    def result(self) -> Check | None:
        """The best check on the finest mesh so far, if any. A search that was cut short is checked first."""
        if (
            self._meshes
            and not self.failure
            and all(check.iterate is not self.leader for check in self.checks)
        ):
            self._check(self.leader, climb=False)
        finest = [check for check in self.checks if check.level == self.checks[-1].level]
        return min(finest, key=lambda check: self._rank(check.tracks), default=None)

    def _rank(self, tracks: Tracks) -> tuple[bool, float]:
        return not self._target.is_met(tracks), self._target.rmse(tracks)

    def _check(self, iterate: Iterate, climb: bool) -> Check | None:
        level = min(self.checks[-1].level + climb, len(self._meshes) - 1) if self.checks else 0
        check, self.failure = checked_once(iterate, self._target, self._meshes[level], level)
        self.checks += [check] if check else []
        return check

    def _goes_on(self, expected: Iterate, check: Check) -> bool:
        target, finest = self._target, [each for each in self.checks if each.level == len(self._meshes) - 1]
        if not self._corrects or target.shortfall(expected.tracks) > _PROMISING:
            return False
        if not finest:
            return True
        if len(finest) == _MOST_CHECKS or any(each.iterate is check.iterate for each in finest[:-1]):
            return False
        gains = expected.rmse < _WORTH_A_ROUND * check.rmse and target.shortfall(check.tracks) > _GOOD_ENOUGH
        return not target.is_met(check.tracks) or (gains and len(finest) == 1)

    def _status(self, own: Status) -> Status:
        if (best := self.result()) and self._target.is_met(best.tracks):
            return "converged"
        return "stalled" if own == "converged" else own

    def corrected(self, iterate: Iterate) -> Iterate:
        """With what the last check found to differ between the meshes."""
        if not self.checks:
            return iterate
        coarse, fine, tracks = self.checks[-1].iterate.tracks, self.checks[-1].tracks, {}
        for name, track in iterate.tracks.items():
            pressure = track.pressure + fine[name].pressure - coarse[name].pressure
            gap = track.gap + fine[name].gap - coarse[name].gap
            tracks[name] = replace(track, pressure=pressure.clip(min=0), gap=gap.clip(min=0))
        return replace(iterate, tracks=tracks, rmse=self._target.rmse(tracks))
