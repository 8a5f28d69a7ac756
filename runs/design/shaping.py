"""How far the bore of a trial is shaped, and how a verification goes on from there."""

from dataclasses import dataclass
from typing import NamedTuple

from hubshape.case.resolved.search_space import search_space
from hubshape.optimizer.constants import FINAL_GOAL, HOPELESS, TRIAL_SIMULATIONS
from hubshape.optimizer.ladder import Ladder, Solve
from hubshape.optimizer.search import Ending
from hubshape.optimizer.space import SearchSpace
from hubshape.optimizer.variables import Design
from hubshape.postprocess.tracks import Tracks
from hubshape.runs.jobs.optimisation import Optimisation

_SIMILAR = 0.25
"""Two joints count as similar if their pressures differ by less than this share of the allowed RMSE."""


class TrialBore(NamedTuple):
    """On the run's own mesh."""

    design: Design
    is_shaped: bool
    """Whether the finer meshes are likely to meet its target."""
    is_near: bool
    """Whether it is near enough to its target for other bores to start from it."""
    is_similar: bool = False
    """Whether it has the pressure of the verified bore that it was scaled from."""


def shape_trial(run: Optimisation, is_warm: bool, verified: Tracks | None) -> TrialBore:
    """``verified`` are the tracks of the bore that a warm start comes from, if that was verified.

    The last steps of a lobed bore take half of its time, and hardly change what it carries. So they are left
    out. A round bore needs them, since its slip torque follows its mean pressure.
    """
    space, ladder = search_space(run.case), run.ladder()
    run.observer.planned(ladder.budget)
    given, target = run.first_solve(space, ladder), space.target
    if verified and target.difference(given.tracks, verified) < _SIMILAR * target.allowed_rmse(verified):
        return TrialBore(given.design, is_shaped=True, is_near=True, is_similar=True)
    if run.case.bore.lobes:
        # A warm start has the first half of the way behind it.
        found = run.trial_search(space, ladder, given, TRIAL_SIMULATIONS // (1 + is_warm))
    else:
        found = run.search(space, ladder, given, ladder.own).solve
    is_near = space.is_shaped(found, HOPELESS)
    return TrialBore(found.design, space.is_shaped(found) if run.case.bore.lobes else is_near, is_near)


@dataclass(eq=False)
class Finish:
    """The `Route` that takes up the work of `shape_trial`.

    A lobed bore that only just meets its target first gains a margin on the run's own mesh. That takes long
    steps, which fail on the finer ones.
    """

    is_similar: bool
    is_near: bool = False
    """Afterwards: as in `TrialBore`, but on the finest mesh."""

    def __call__(self, run: Optimisation, space: SearchSpace, ladder: Ladder, given: Solve) -> Ending:
        rough_goal = FINAL_GOAL if run.case.bore.lobes else 0.0
        with run.searching(space, ladder, ladder.finest, rough_goal) as search:
            ending = search.confirm(given.design) if self.is_similar else search.run(given)
        self.is_near = ending.solve.level == ladder.finest and space.is_shaped(ending.solve, HOPELESS)
        return ending
