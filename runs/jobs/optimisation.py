"""What every optimisation shares, whatever its objective: the meshes, the budget and the summary."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Literal

from hubshape.case.observer import Observer
from hubshape.case.resolved.case import Case
from hubshape.fem.errors import SolverError
from hubshape.fem.results import JoinedState
from hubshape.optimizer.constants import TRIAL_SIMULATIONS
from hubshape.optimizer.ladder import Ladder, Solve
from hubshape.optimizer.learned import Learned
from hubshape.optimizer.loop import Iterate, Status
from hubshape.optimizer.response import Replayed
from hubshape.optimizer.search import Ending, Search
from hubshape.optimizer.space import SearchSpace
from hubshape.optimizer.strategies import LEARNED
from hubshape.optimizer.variables import Design
from hubshape.postprocess.tracks import read_tracks
from hubshape.runs.jobs.meshes import COARSER, FINER, OtherMesh, OwnMesh, SideSolve
from hubshape.runs.store.folder import SUPERSEDED, read_manifest
from hubshape.runs.store.records import HistoryStep, SearchSummary, Solved, Unsolved
from hubshape.runs.store.responses import Responses
from hubshape.runs.store.simulations import Simulations
from hubshape.runs.store.summary import state_summary
from hubshape.runs.store.verifications import Verifications


class Optimisation:
    """The solves of a case in its run ``folder``. The user's solver has only its own mesh."""

    def __init__(self, folder: Path, case: Case, observer: Observer) -> None:
        self.folder, self.case, self.observer, preset = folder, case, observer, case.setup.preset
        self.simulations, self.verifications = (
            Simulations(folder, case, observer),
            Verifications(folder, case, observer),
        )
        self.own = OwnMesh(preset, self.simulations, Responses(folder, case, observer), observer, case.target)
        self.side_solves: list[SideSolve] = []
        self.learned = False
        """Whether a search has gone by a learned response."""

        def meshes(presets: Iterable[str], used: bool) -> list[OtherMesh]:
            return [
                OtherMesh(each, case, self.own, self.verifications, self.side_solves)
                for each in presets
                if used
            ]

        self.coarser = meshes(COARSER[preset], case.searches and not case.own_solver)
        self.finer = meshes(FINER[preset], not case.own_solver)
        limit = case.settings.optimizer.max_simulations or sys.maxsize
        if (stored := self.simulations.stored) > limit:
            observer.note(f"the folder already holds {stored} simulations; all of them count")
        self.budget = max(limit, stored)
        """Of the simulations on the run's own mesh and on coarser ones."""

    @property
    def before(self) -> int:
        """How many simulations the coarser meshes have taken. They come first in the numbering."""
        return sum(mesh.spent for mesh in self.coarser)

    def ladder(self) -> Ladder:
        """Of all meshes, with what is left of the budget."""
        spent = self.before + self.simulations.spent
        return Ladder([*self.coarser, self.own, *self.finer], len(self.coarser), self.budget - spent)

    def first_solve(self, space: SearchSpace, ladder: Ladder) -> Solve:
        """Of the bore as given. If a setting that nobody has asked for breaks that, of the first guess."""
        case, guess = self.case, space.guess
        try:
            return ladder.solve(ladder.own, Design(case.start(), case.values))
        except SolverError as error:
            if guess is None or guess.values == case.values or not ladder.has_room(ladder.own):
                raise
            try:
                return ladder.solve(ladder.own, space.variables.rounded(space.nearest(guess)))
            except SolverError:
                raise error from None

    @contextmanager
    def searching(
        self, space: SearchSpace, ladder: Ladder, last: int, rough_goal: float = 0.0
    ) -> Iterator[Search]:
        """A search up to the ladder's mesh ``last``, by the case's strategy."""
        learns = self.case.settings.optimizer.strategy == LEARNED or self.case.own_solver is not None
        search = Search(
            space, ladder, Learned(space) if learns else Replayed(space, ladder), last, rough_goal
        )
        yield search
        self.learned |= isinstance(search.response, Learned)

    def search(
        self, space: SearchSpace, ladder: Ladder, given: Solve, last: int, rough_goal: float = 0.0
    ) -> Ending:
        """Such a search, from the ``given`` design."""
        with self.searching(space, ladder, last, rough_goal) as search:
            return search.run(given)

    def trial_search(
        self, space: SearchSpace, ladder: Ladder, given: Solve, simulations: int = TRIAL_SIMULATIONS
    ) -> Solve:
        """On the run's own mesh, until the target is met or so many ``simulations`` are spent."""
        whole, ladder.budget = ladder.budget, min(ladder.budget, ladder.spent + simulations - 1)
        try:
            return self.search(space, ladder, given, ladder.own, rough_goal=1.0).solve
        finally:
            ladder.budget = whole

    def summary(self, case: Case, status: Status, best: Iterate, state: JoinedState) -> SearchSummary:
        """On the run's own mesh, against the target of ``case``. That and ``state`` are those of ``best``."""
        tracks, before, history = read_tracks(state.bore, state.contact), self.before, self.own.history
        joint = state_summary(state, tracks, case, case.target.shown_pressures(tracks))
        # The folder's copies of the tables, from which a run may be resumed, have plainer headings.
        manifest = read_manifest(self.folder)
        return SearchSummary(
            status=status,
            simulations=before + self.simulations.spent,
            draft_simulations=before,
            response=self._response(),
            responses=self.own.responses.count,
            varied=dict(best.values),
            best_simulation=before + best.simulations,
            initial_rmse=case.target.rmse(history[0].tracks),
            rmse=case.target.rmse(tracks),
            total_seconds=self.seconds,
            joint=replace(joint, columns=(manifest and manifest.columns) or joint.columns),
            history=[HistoryStep(simulations=before + step.simulations, rmse=step.rmse) for step in history],
        )

    @property
    def seconds(self) -> float:
        """That the solver has taken for all that was used so far."""
        own = sum(each.figures.seconds for each in self.simulations.used if isinstance(each, Solved))
        return own + self.verifications.seconds + self.own.responses.seconds

    def warnings(self) -> Iterator[str]:
        """Of the search as a whole."""
        used = self.simulations.used
        if isinstance(used[0], Unsolved):
            yield (
                "the bore as given cannot be joined with the default stroke or preload, so initial_rmse is "
                f"that of the first guess: {used[0].message}"
            )
        if faults := [record.message for record in used[1:] if isinstance(record, Unsolved)]:
            noun = self.case.process.surface.noun
            yield f"the optimiser stepped back from {len(faults)} trial {noun}s; the last: {faults[-1]}"
        if any(record.versions != used[0].versions for record in used):
            yield "the run was resumed with other versions of hubshape or its libraries"
        if (self.folder / SUPERSEDED).exists():
            yield (
                "on resuming, the optimiser asked for other bores than those stored; "
                f"the simulations and results of before are in {SUPERSEDED}/ and are not counted here"
            )

    def _response(self) -> Literal["replayed", "learned", "none"]:
        if self.own.responses.count:
            return "replayed"
        return "learned" if self.learned else "none"


def warned(summary: SearchSummary, warnings: Iterable[str]) -> SearchSummary:
    """The summary with further warnings."""
    return replace(summary, joint=replace(summary.joint, warnings=[*summary.joint.warnings, *warnings]))
