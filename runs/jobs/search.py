"""What every optimisation shares, whatever its objective: the budget, the head start and the summary."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from hubshape.case.observer import Observer
from hubshape.case.resolved.case import Case
from hubshape.fem.results import JoinedState
from hubshape.optimizer.loop import HeadStart, Iterate, Status, Strategy
from hubshape.postprocess.tracks import read_tracks
from hubshape.runs.jobs.results import OptimizationResult
from hubshape.runs.store.folder import SUPERSEDED, read_manifest
from hubshape.runs.store.records import HistoryStep, SearchSummary, Solved, Unsolved
from hubshape.runs.store.simulations import Simulations
from hubshape.runs.store.summary import state_summary


@dataclass(frozen=True, eq=False)
class Search:
    """The simulations of an optimisation in ``folder``, after those of its ``draft``, if it had one."""

    folder: Path
    simulations: Simulations
    draft: OptimizationResult | None

    @property
    def before(self) -> int:
        """How many simulations the draft took."""
        return self.draft.search.simulations if self.draft else 0

    def budget(self, case: Case, observer: Observer) -> int:
        """How many simulations there may be on the case's own mesh."""
        limit = max(1, (case.settings.optimizer.max_simulations or sys.maxsize) - self.before)
        if (stored := self.simulations.stored) > limit:
            observer.note(f"the folder already holds {stored} simulations; all of them count")
        return max(limit, stored)

    def head_start(self, strategy: Strategy) -> Strategy:
        """The strategy, with the draft's best bore as its first proposal."""
        return HeadStart(self.draft.state.bore, strategy) if self.draft else strategy

    def summary(
        self, case: Case, status: Status, history: Sequence[Iterate], best: Iterate, state: JoinedState
    ) -> SearchSummary:
        """On the run's own mesh, against the target of ``case``. ``state`` is that of ``best``."""
        tracks, before = read_tracks(state.bore, state.contact), self.before
        seconds = sum(each.figures.seconds for each in self.simulations.used if isinstance(each, Solved))
        joint = state_summary(state, tracks, case, case.target.pressures(tracks))
        # The folder's copies of the tables, from which a run may be resumed, have plainer headings.
        manifest = read_manifest(self.folder)
        return SearchSummary(
            status=status,
            simulations=before + self.simulations.spent,
            draft_simulations=before,
            best_simulation=before + best.simulations,
            initial_rmse=case.target.rmse(history[0].tracks),
            rmse=case.target.rmse(tracks),
            total_seconds=(self.draft.search.total_seconds if self.draft else 0) + seconds,
            joint=replace(joint, columns=(manifest and manifest.columns) or joint.columns),
            history=[HistoryStep(simulations=before + step.simulations, rmse=step.rmse) for step in history],
        )

    def warnings(self) -> Iterator[str]:
        """Of the search as a whole."""
        used = self.simulations.used
        if faults := [record.message for record in used if isinstance(record, Unsolved)]:
            yield f"the optimiser stepped back from {len(faults)} trial bores; the last: {faults[-1]}"
        if any(record.versions != used[0].versions for record in used):
            yield "the run was resumed with other versions of hubshape or its libraries"
        if (self.folder / SUPERSEDED).exists():
            yield (
                "on resuming, the optimiser asked for other bores than those stored; "
                f"the simulations and results of before are in {SUPERSEDED}/ and are not counted here"
            )


def warned(summary: SearchSummary, warnings: Iterable[str]) -> SearchSummary:
    """The summary with further warnings."""
    return replace(summary, joint=replace(summary.joint, warnings=[*summary.joint.warnings, *warnings]))
