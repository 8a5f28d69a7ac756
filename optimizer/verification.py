"""Checking a search on finer meshes, and going on from there against the difference between the meshes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from hubshape.fem.errors import SolverError
from hubshape.geometry.bore import Bore
from hubshape.optimizer.difference import BothMeshes, on_finer_mesh
from hubshape.optimizer.loop import Iterate, Status, Strategy
from hubshape.optimizer.targets import Target
from hubshape.postprocess.tracks import Tracks

_PROMISING = 2.5
"""The RMSE, over its tolerance, past which a finer one cannot save a search."""
_WORTH_A_CHECK = 1.3
"""The `Target.shortfall` at which a search is first checked, and a check hands on to the next finer mesh."""
_GOOD_ENOUGH = 0.35
"""The RMSE, over its tolerance, below which a bore that meets its target is left as it is."""
_ROUND_GAIN, _ROUND_LENGTH = 0.4, 8
"""A round ends once it expects this share of the checked RMSE, or after so many simulations. The difference
between the meshes changes with the bore, so a longer one would chase a difference that is gone."""
_IDLE, _LEAST_STEP = 2, 0.85
"""A round that expects to meet the target also ends when so many simulations have not left this share."""
_LEAST_GAIN = 0.8
"""A bore that meets its target is shaped on while a check has at most this share of the last one's RMSE."""
_MOST_ON_THE_WAY, _MOST_ON_THE_FINEST = 3, 8
"""Checks on one mesh."""
_LONG_STEPS = 4
"""A search that its own mesh has misled solves so many of its first bores again, to learn from them."""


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

    ``meshes`` give a bore's tracks, each finer than the last. When the search ends, its best bore is
    checked. A search that ``corrects`` is checked sooner, and a new one then goes on from that bore: it
    learns from all earlier iterates, and sees every pressure as it is expected `on_finer_mesh`.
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
        self._middle: dict[Iterate, Tracks | None] | None = None
        """Once its own mesh has misled the search: the tracks on the next finer one, which it goes by."""

    def propose(self, history: Sequence[Iterate]) -> Bore | Status:
        self._seen[history[-1]] = self.corrected(history[-1])
        proposal = self._strategy.propose(list(self._seen.values()))
        while self._meshes and (not isinstance(proposal, Bore) or self._is_due()):
            check = self._check(leader := self.leader, climb=self._climbs())
            if check is None or not self._goes_on(self._seen[leader], check):
                return self._status("stalled" if isinstance(proposal, Bore) else proposal)
            if self._middle is None and self._is_misled():
                self._middle = {}
            self._seen = {check.iterate: self.corrected(check.iterate)}
            self._strategy = self._make(
                [self.corrected(each) for each in self._teachers(history) if each is not check.iterate]
            )
            proposal = self._strategy.propose(list(self._seen.values()))
        return proposal

    @property
    def leader(self) -> Iterate:
        """The best iterate of the present round."""
        return min(self._seen, key=lambda iterate: self._rank(self._seen[iterate].tracks))

    def result(self) -> Check | None:
        """The best check on the finest mesh so far, if any. A search that was cut short is checked first.

        Only the finest mesh can confirm a target, so a bore that meets it on another is handed on.
        """
        if (
            self._meshes
            and not self.failure
            and all(check.iterate is not self.leader for check in self.checks)
        ):
            self._check(self.leader, climb=False)
        while True:
            best = min(self._on_last_mesh(), key=lambda check: self._rank(check.tracks), default=None)
            if best is None or self.failure or self._is_finest(best) or not self._target.is_met(best.tracks):
                return best
            self._check(best.iterate, climb=True)

    def _is_finest(self, check: Check) -> bool:
        return check.level == len(self._meshes) - 1

    def _rank(self, tracks: Tracks) -> tuple[bool, float]:
        return not self._target.is_met(tracks), self._target.rmse(tracks)

    def _check(self, iterate: Iterate, climb: bool) -> Check | None:
        level = min(self.checks[-1].level + climb, len(self._meshes) - 1) if self.checks else 0
        check, self.failure = checked_once(iterate, self._target, self._meshes[level], level)
        self.checks += [check] if check else []
        return check

    def _on_last_mesh(self) -> list[Check]:
        return [check for check in self.checks if check.level == self.checks[-1].level]

    def _is_due(self) -> bool:
        """Whether the round has come far enough to be checked before its strategy ends it."""
        target, expected = self._target, self._seen[self.leader]
        if not self._corrects:
            return False
        if not self.checks:
            return target.shortfall(expected.tracks) <= _WORTH_A_CHECK
        met, rmses = target.is_met(expected.tracks), [each.rmse for each in self._seen.values()]
        if self.leader is self.checks[-1].iterate:
            return met and len(rmses) > _IDLE
        idle = len(rmses) > _IDLE and min(rmses) > _LEAST_STEP * min(rmses[:-_IDLE])
        gained = expected.rmse <= _ROUND_GAIN * self.checks[-1].rmse
        return (met and (gained or idle)) or len(rmses) > _ROUND_LENGTH

    def _climbs(self) -> bool:
        """Whether the next check is for a finer mesh than the last."""
        last = self._on_last_mesh()
        if not last or self.leader is last[-1].iterate or len(last) >= _MOST_ON_THE_WAY:
            return True
        if not self.leader.bore.lobes and self._target.is_met(self._seen[self.leader].tracks):
            return True
        # The finest mesh is dear. A second check on the cheaper shows how the difference follows the bore.
        return self._target.shortfall(last[-1].tracks) <= (_WORTH_A_CHECK if len(last) > 1 else _GOOD_ENOUGH)

    def _goes_on(self, expected: Iterate, check: Check) -> bool:
        target, (*before, _) = self._target, self._on_last_mesh()
        if not self._corrects or (len(self.checks) == 1 and not self._is_promising(expected.tracks)):
            return False
        if not self._is_finest(check):
            return len(before) + 1 < _MOST_ON_THE_WAY or self._is_promising(check.tracks)
        if len(before) + 1 == _MOST_ON_THE_FINEST or any(each.iterate is check.iterate for each in before):
            return False
        if not any(target.is_met(each.tracks) for each in (*before, check)):
            return True
        gaining = all(check.rmse <= _LEAST_GAIN * each.rmse for each in before)
        return gaining and check.rmse > _GOOD_ENOUGH * target.allowed_rmse(check.tracks)

    def _is_promising(self, tracks: Tracks) -> bool:
        return self._target.rmse(tracks) <= _PROMISING * self._target.allowed_rmse(tracks)

    def _status(self, own: Status) -> Status:
        if (best := self.result()) and self._is_finest(best) and self._target.is_met(best.tracks):
            return "converged"
        return "stalled" if own == "converged" else own

    def corrected(self, iterate: Iterate) -> Iterate:
        """As the checks so far let one expect it on the mesh of the last."""
        if not self.checks:
            return iterate
        tracks = self._expected(iterate, self._on_middle_mesh(iterate))
        return replace(iterate, tracks=tracks, rmse=self._target.rmse(tracks))

    def _expected(self, iterate: Iterate, middle: Tracks | None) -> Tracks:
        known = [
            BothMeshes(tracks, check.tracks, check.level)
            for check in self._on_last_mesh()
            if middle and (tracks := self._on_middle_mesh(check.iterate))
        ]
        if middle and known:
            return on_finer_mesh(middle, known)
        known = [BothMeshes(check.iterate.tracks, check.tracks, check.level) for check in self.checks]
        return on_finer_mesh(iterate.tracks, known)

    def _is_misled(self) -> bool:
        """Whether the search should go by the middle mesh. For a lobed bore, that would take too long."""
        last = self.checks[-1]
        return last.level > 0 and not last.iterate.bore.lobes and not self._target.is_met(last.tracks)

    def _on_middle_mesh(self, iterate: Iterate) -> Tracks | None:
        """None while the search goes by its own mesh, and if that solve fails."""
        if self._middle is None:
            return None
        if iterate not in self._middle:
            check, _ = checked_once(iterate, self._target, self._meshes[0])
            self._middle[iterate] = check.tracks if check else None
        return self._middle[iterate]

    def _teachers(self, history: Sequence[Iterate]) -> Sequence[Iterate]:
        """The iterates that a new round learns from."""
        if self._middle is None:
            return history
        solved = {*self._middle, *(check.iterate for check in self.checks)}
        return [each for each in history if each.simulations <= _LONG_STEPS or each in solved]
