"""``optimizer.robust``: the preload with which the workshop's errors move the pressure least."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from hubshape.case.processes.form.freedom import WEDGE
from hubshape.case.resolved.case import Case
from hubshape.fem.errors import SolverError
from hubshape.geometry.errors import InputError
from hubshape.optimizer.ladder import Ladder, Solve
from hubshape.optimizer.search import Ending
from hubshape.optimizer.space import SearchSpace
from hubshape.optimizer.variables import Design
from hubshape.runs.jobs.optimisation import Optimisation
from hubshape.runs.jobs.verifying import estimate_production
from hubshape.runs.store.production_records import TriedPreload

_STEP = 0.2
"""Of the wedge travel's range."""
_LEAST_GAIN = 0.03
"""Of the scatter. Two bores for one preload differ by about as much."""


def require_free_preload(case: Case) -> None:
    """Raises `InputError` if the case asks for a robust choice that its search cannot make."""
    optimizer = case.settings.optimizer
    if optimizer.robust and (
        WEDGE not in case.ranges or not case.searches or case.own_solver or optimizer.objective == "fatigue"
    ):
        raise InputError(
            f"optimizer.robust chooses {WEDGE}, so leave that out or name it in optimizer.vary. It does not "
            'go with a published strategy, with the objective "fatigue", or with a solver of your own'
        )


def walk(
    first: TriedPreload, bounds: tuple[float, float], tried: Callable[[float], TriedPreload]
) -> list[TriedPreload]:
    """More preload until the scatter grows; less, if that has not helped. Gives all that were ``tried``."""
    found, best, step = [first], first, _STEP * (bounds[1] - bounds[0])
    for sign in (1, -1):
        trial = first
        while bounds[0] <= (travel := round(trial.wedge_travel + sign * step, 6)) <= bounds[1]:
            found.append(trial := tried(travel))
            if trial.ruled_out or _is_better(best, trial):
                break
            best = trial if _is_better(trial, best) else best
        if best is not first:
            break
    return [replace(trial, chosen=trial is best) for trial in found]


def _is_better(trial: TriedPreload, best: TriedPreload) -> bool:
    scatter, least = trial.rms_change_p95, best.rms_change_p95
    return scatter is not None and least is not None and scatter < (1 - _LEAST_GAIN) * least


class RobustSearch:
    """Shapes a bore for one preload after another on the run's own mesh, and the best one to the end."""

    def __init__(self, run: Optimisation, ladder: Ladder, space: SearchSpace) -> None:
        self._run, self._ladder, self._space = run, ladder, space
        self._shaped: dict[float, Solve] = {}
        """By their wedge travel."""

    def run(self, given: Solve) -> tuple[Ending, list[TriedPreload]]:
        """If no bore meets the target with a free preload, none other is tried."""
        run, ladder, space = self._run, self._ladder, self._space
        ending = run.search(space, ladder, given, ladder.own)
        if ending.status == "budget":
            return ending, []
        best, trials = ending.solve, []
        if space.is_shaped(best):
            trials = walk(self._rated(best), run.case.ranges[WEDGE], self._tried)
            best = self._shaped[next(trial.wedge_travel for trial in trials if trial.chosen)]
            if not ladder.has_room(ladder.own):
                return Ending("budget", best), trials
            space = space.with_keys_fixed(best.design, [WEDGE])
        return run.search(replace(space, guess=None), ladder, best, ladder.finest), trials

    def _tried(self, travel: float) -> TriedPreload:
        """From the nearest bore that is shaped. The hub may not yield any further than it does in that."""
        run, ladder = self._run, self._ladder
        near = self._shaped[min(self._shaped, key=lambda each: abs(each - travel))]
        design = Design(near.design.bore, {**near.design.values, WEDGE: travel})
        space = replace(self._space.with_keys_fixed(design, [WEDGE]), guess=None)
        run.observer.note(f"trying a wedge travel of {travel:.3f} mm")
        cause = "its bore missed the target"
        with suppress(InputError, SolverError):
            if ladder.has_room(ladder.own):
                start = ladder.solve(ladder.own, design, near.design)
                if space.is_shaped(found := run.trial_search(space, ladder, start)):
                    strength = run.case.setup.hub_material.yield_strength
                    if _hub_stress(found) <= max(_hub_stress(near), strength):
                        return self._rated(found)
                    cause = "its hub yields"
        return TriedPreload(wedge_travel=travel, ruled_out=cause)

    def _rated(self, solve: Solve) -> TriedPreload:
        run, travel = self._run, solve.design.values[WEDGE]
        self._shaped[travel] = solve
        run.own.kept.append(iterate := run.own.iterate(solve.tracks))
        try:
            production, _ = estimate_production(run, run.case.with_values(solve.design.values), iterate)
        except SolverError as error:
            return TriedPreload(wedge_travel=travel, ruled_out=str(error))
        assert production is not None
        scatter = production.stops[production.best].rms_change_p95
        run.observer.note(f"with a wedge travel of {travel:.3f} mm, the scatter is {scatter:.1f} MPa")
        return TriedPreload(wedge_travel=travel, rms_change_p95=scatter)


def _hub_stress(solve: Solve) -> float:
    """In the press, in MPa."""
    return next(iter(solve.tracks.values())).hub_stress
