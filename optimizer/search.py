"""The search: one trust-region loop, on one mesh after another."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hubshape.fem.errors import SolverError
from hubshape.fem.memory import tells_of_shortage
from hubshape.geometry.arrays import Floats
from hubshape.geometry.errors import InputError
from hubshape.optimizer import constants as rule
from hubshape.optimizer.bounds import LOBE_HEIGHT
from hubshape.optimizer.ladder import Ladder, Solve
from hubshape.optimizer.learned import Learned
from hubshape.optimizer.loop import Status
from hubshape.optimizer.response import NoReplay, Replayed, Response
from hubshape.optimizer.space import Point, SearchSpace
from hubshape.optimizer.step import TrialStep
from hubshape.optimizer.targets import HUB_STRESS, MEAN_TOLERANCE
from hubshape.optimizer.variables import Design


class Ending(NamedTuple):
    """Where a search has stopped, and why."""

    status: Status
    solve: Solve
    failure: str = ""
    """Why a finer mesh gave no result."""
    held_by: tuple[str, ...] = ()
    """The bounds that keep an unreachable target out of reach, the hardest first."""


@dataclass(eq=False)
class Search:
    """For the design in ``space`` that meets the target on the ladder's mesh ``last``.

    The budget cuts the sequence of designs short but never changes it, so a run can be resumed.
    """

    space: SearchSpace
    ladder: Ladder
    response: Response
    last: int
    rough_goal: float = 0.0
    """Leave the run's own mesh as soon as the target is met there with this share of its tolerances."""

    def run(self, given: Solve) -> Ending:
        """From the ``given`` design or the space's guess."""
        start = self._start(given)
        ending = self._climb(start, self.response.first_radius(None))
        if not ending.failure or tells_of_shortage(ending.failure):
            return ending
        second = self._from_halfway(start, ending.solve.design)
        if second and (second.status == "budget" or second.solve.level > ending.solve.level):
            # With a key held, no target is shown to be out of reach.
            return Ending("stalled", second.solve) if second.status == "unreachable" else second
        return ending

    def confirm(self, design: Design) -> Ending:
        """For a design that should meet the target on the mesh ``last``. Coarser ones would undo that."""
        try:
            solve = self.ladder.solved(self.last, design)
        except SolverError as error:
            return Ending("stalled", self.ladder.solved(self.ladder.own, design), str(error))
        if self.space.target.is_met(solve.tracks):
            return Ending("converged", solve)
        return self._climb(self.space.point(solve), self.response.first_radius(self.space.first_step))

    def _from_halfway(self, start: Point, failed: Design) -> Ending | None:
        """Search once more, since a finer mesh cannot join the design that was found.

        It begins halfway between the two, and the key that has moved furthest stays there. None if no key
        has moved, so that it would only find the same bore.
        """
        ladder, variables, level = self.ladder, self.space.variables, start.solve.level
        way = variables.vector(failed) - start.vector
        moved = dict(zip(variables.ranges, np.abs(way[variables.of_bore :]).round(rule.DIGITS), strict=True))
        if not (any(moved.values()) and ladder.has_room(level)):
            return None
        halfway = variables.rounded(start.vector + way / 2)
        space = self.space.with_keys_fixed(halfway, [max(moved, key=moved.__getitem__)])
        if (here := self._trial(space, level, space.nearest(halfway), start)) is None:
            return None
        response = Replayed(space, ladder) if self.response.is_measured else Learned(space)
        return replace(self, space=space, response=response)._climb(here, response.first_radius(None))

    def _climb(self, here: Point, radius: float) -> Ending:
        """From the mesh of that point to the last, beginning with this trust radius."""
        ladder = self.ladder
        while True:
            is_cheap = here.solve.level <= ladder.own and self.response.is_measured
            here = self._with_keys(here, free=is_cheap)
            here, radius, spent = self._descend(here, radius)
            solve = here.solve
            if spent and solve.level >= ladder.own:
                return Ending("budget", solve)
            if solve.level == self.last or (not spent and self._shortfall(here) > rule.HOPELESS):
                return self._ending(here)
            try:
                finer = ladder.solved(ladder.own if spent else solve.level + 1, solve.design)
            except SolverError as error:
                return Ending("stalled", solve, str(error))
            here, radius = self._space.point(finer, here.vector), self.response.first_radius(radius)

    def _descend(self, here: Point, radius: float) -> tuple[Point, float, bool]:
        """On one mesh. Gives the best point, the trust radius, and whether the budget ended it."""
        level, growing, errors = here.solve.level, True, [here.error]
        goal = self._goal(here) * self._space.precision
        while self._shortfall(here) > goal and self._is_worth_a_step(here, errors):
            if level == self.ladder.own and self._is_roughly_met(here):
                break
            if not self.ladder.has_room(level):
                return here, radius, True
            step = self._step(here, radius)
            may_grow = growing and step.length >= radius / rule.GROWTH
            is_idle = not (may_grow or step.asks) and here.error - step.promised < self._least_gain(here)
            at_rest = is_idle and (self.response.is_fresh or step.length <= rule.SHORTEST_STEP)
            if at_rest and (self._keys_are_free or self._shortfall(here) <= 1):
                break
            if at_rest:
                here, radius, growing = self._with_keys(here, free=True), rule.GROWTH**2 * radius, True
            elif not (is_idle and self.response.renew()):
                step = self._shortened(here, step, goal)
                trial, ratio = self._taken(here, step)
                growing = ratio > rule.GOOD_RATIO or (step.asks and trial is not None)
                radius = self._next_radius(radius, step, ratio, here, trial)
                before, here = here, trial if trial and ratio > 0 else here
                errors.append(here.error)
                is_slow = self._lack(here, goal) > rule.REPLAY_COST * (before.error - here.error)
                self.response.update(before, trial, ratio, is_slow)
        return here, radius, False

    def _is_roughly_met(self, point: Point) -> bool:
        """With no peak that would end the search."""
        is_met = self._space.target.shortfall(point.solve.tracks) <= self.rough_goal
        return is_met and self._shortfall(point) <= rule.HOPELESS

    def _is_worth_a_step(self, here: Point, errors: list[float]) -> bool:
        """After steps on this mesh that have left these ``errors``. The budget limits the cheaper meshes."""
        lacking, recent = self._lack(here, 1.0), rule.MOST_STEPS // 2
        if here.solve.level <= self.ladder.own or len(errors) <= recent:
            return True
        if here.solve.level == self.ladder.finest and lacking > 0:
            return lacking < (errors[-1 - recent] - here.error) / recent * rule.MOST_STEPS
        return len(errors) <= rule.MOST_STEPS

    def _shortened(self, here: Point, step: TrialStep, goal: float) -> TrialStep:
        """The ``step``, or a shorter one that is enough for the shortfall ``goal``."""
        if here.solve.level and self.response.is_measured:
            enough = rule.AIM * goal * self.space.allowed(here)
            for _ in range(rule.MOST_HALVINGS):
                if step.promised > enough or (half := self._step(here, step.length / 2)).promised > enough:
                    break
                step = half
        return step

    def _taken(self, here: Point, step: TrialStep) -> tuple[Point | None, float]:
        """Where the step leads, and the ratio of its gain to the promised one."""
        trial = self._trial(self._space, here.solve.level, here.vector + step.change, here)
        if trial is None:
            return None, -np.inf
        promised = max(here.error - step.promised, 1e-9 * here.error)
        if trial.error > (enough := here.error - rule.POOR_RATIO * promised):
            trial = self._corrected(trial, step.length / rule.CUT, enough)
        return trial, (here.error - trial.error) / promised

    def _corrected(self, trial: Point, radius: float, enough: float) -> Point:
        """The better of a poor ``trial`` and a short step on from it, if that promises the error ``enough``.

        A long step leaves the curved valley in which the mean pressure is right. The way back is short.
        """
        level = trial.solve.level
        step = self.response.correction(trial, radius) if self.ladder.has_room(level) else None
        if step is None or step.promised > enough:
            return trial
        second = self._trial(self._space, level, trial.vector + step.change, trial)
        return second if second and second.error < trial.error else trial

    def _step(self, here: Point, radius: float) -> TrialStep:
        try:
            return self.response.step(here, radius)
        except NoReplay:
            self.response = Learned(self._space)
            return self.response.step(here, radius)

    def _next_radius(
        self, radius: float, step: TrialStep, ratio: float, here: Point, trial: Point | None
    ) -> float:
        """After a ``step`` from ``here`` that gained this ``ratio`` of what was promised."""
        if step.asks and trial:
            # It shows how long a step must be to move the pressure by a good share of its error.
            target, tracks = self.space.target, here.solve.tracks
            moved = max(target.change(tracks, trial.solve.tracks), 1e-100)
            return max(
                radius, step.length * min(rule.POOR_RATIO * target.rmse(tracks) / moved, rule.PROBE_GROWTH**2)
            )
        if ratio > rule.GOOD_RATIO:
            return max(radius, rule.GROWTH * step.length)
        if ratio < rule.POOR_RATIO:
            return min(radius, step.length) / (
                rule.CUT if self.response.is_fresh or not trial else rule.CUT**0.5
            )
        return radius

    def _with_keys(self, here: Point, free: bool) -> Point:
        """The same point in the space that the search goes on in.

        Another stroke or blank is another mesh, which makes each solve dearer and noisier. And a learned
        response needs a solve for each key. So there, and on the meshes that verify, the keys stay as they
        are, unless the bore alone does not get there.
        """
        design, variables = here.solve.design, self.space.variables
        self.response.restart(self.space if free else self.space.with_keys_fixed(design))
        keys = variables.vector(design)[variables.of_bore :] if free else np.zeros(0)
        return replace(here, vector=np.append(here.vector[: variables.of_bore], keys))

    @property
    def _keys_are_free(self) -> bool:
        return self._space.variables.count == self.space.variables.count

    @property
    def _space(self) -> SearchSpace:
        """That of the present steps."""
        return self.response.space

    def _trial(self, space: SearchSpace, level: int, vector: Floats, near: Point) -> Point | None:
        """None if the design is refused, or its solve fails."""
        vector = vector.round(rule.DIGITS)
        with suppress(InputError, SolverError):
            design = space.variables.rounded(vector)
            return space.point(self.ladder.solve(level, design, near.solve.design), vector)
        return None

    def _start(self, given: Solve) -> Point:
        """The guess, unless the given design is good or far better. Else the nearest one that is allowed."""
        space, ladder, point = self.space, self.ladder, self.space.point(given)
        is_near = self._shortfall(point) <= rule.NEAR
        level = ladder.own if is_near or not ladder.has_room(0) else 0
        if space.guess and not is_near and ladder.has_room(level):
            vector = space.nearest(space.guess)
            is_given = level == given.level and np.abs(vector - point.vector).max() < rule.SHORTEST_STEP
            guess = point if is_given else self._trial(space, level, vector, point)
            if guess and (
                guess.error < rule.GUESS_CREDIT * point.error or _is_closed(guess) > _is_closed(point)
            ):
                return guess
        vector = space.nearest(given.design)
        bore, z = space.variables.design(vector).bore, next(iter(given.tracks.values())).z
        is_same = np.allclose(bore.radii, given.design.bore.contours(bore.z), rtol=1e-9, atol=0)
        is_same = is_same and np.allclose(vector, point.vector) and len(z) == len(bore.z)
        if (is_same and level == given.level) or not ladder.has_room(level):
            return point
        return self._trial(space, level, vector, point) or point

    def _shortfall(self, point: Point) -> float:
        """At most 1 where the target is met, and no peak is to be mended.

        The mean has a tolerance of its own only on the finest mesh. The meshes differ in it by more.
        """
        space, tracks = self.space, point.solve.tracks
        share = space.residuals.of_pressure(tracks) / space.allowed(point)
        return (
            max(share, space.target.shortfall(tracks)) if point.solve.level == self.ladder.finest else share
        )

    def _lack(self, point: Point, goal: float) -> float:
        """By how much its error must fall to have the shortfall ``goal``, in MPa."""
        return point.error * (1 - goal / max(self._shortfall(point), 1e-100))

    def _goal(self, first: Point) -> float:
        """The shortfall at which to leave the mesh that begins with this point."""
        if first.solve.level == self.ladder.finest:
            return rule.FINAL_GOAL
        added = self._shortfall(first) / self._space.precision if first.solve.level else 0.0
        return float(np.clip(added / rule.MESH_GAIN, rule.COARSE_GOAL, 1.0))

    def _least_gain(self, point: Point) -> float:
        """In MPa."""
        least = rule.LAST_RESORT * point.error
        if point.solve.level == self.ladder.finest and self._shortfall(point) > 1:
            return least
        return max(least, rule.LEAST_GAIN * self.space.precision * self.space.allowed(point))

    def _ending(self, here: Point) -> Ending:
        """A target is unreachable if a bound stands in the way, or if no step raises too low a pressure.

        An open joint proves nothing: its response does not show the pressure that closing it would give.
        """
        target, tracks = self._space.target, here.solve.tracks
        if target.is_met(tracks):
            return Ending("converged", here.solve)
        self.response.renew()
        step = self._step(here, self._space.first_step)
        held = (HUB_STRESS,) * (target.hub_excess(tracks) > 0)
        held += tuple(name for name in step.held_by if name != LOBE_HEIGHT)
        is_short = target.mean_miss(tracks) < -MEAN_TOLERANCE
        proven = step.promised > self.space.allowed(here) and (bool(held) or is_short) and _is_closed(here)
        return Ending("unreachable", here.solve, held_by=held) if proven else Ending("stalled", here.solve)


def _is_closed(point: Point) -> bool:
    """Of the first track, whose mean the target asks for."""
    return next(iter(point.solve.tracks.values())).contact_fraction >= rule.CLOSED
