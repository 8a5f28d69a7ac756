"""The optimisation whose objective is fatigue: many targets, each shaped and assessed, in one run folder."""

import hashlib
import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from hubshape.case.keys.defaults import SURFACE_SIMULATIONS
from hubshape.case.observer import Observer
from hubshape.case.resolved.case import Case
from hubshape.fem.errors import SolverError
from hubshape.formats.files import plain
from hubshape.formats.record_files import as_dict, read_record, write_record
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.optimizer.fatigue import Trial, best_trial, search_targets
from hubshape.optimizer.loop import Iterate, optimize
from hubshape.optimizer.ranking import Rating
from hubshape.optimizer.surface_target import SurfaceTarget, is_even
from hubshape.optimizer.targets import Target
from hubshape.postprocess.fatigue.assessment import Assessment
from hubshape.postprocess.tracks import Tracks
from hubshape.runs.assessment.job import Bench
from hubshape.runs.jobs.earlier import reads_earlier
from hubshape.runs.jobs.joining import finish_search, search_on_draft
from hubshape.runs.jobs.results import OptimizationResult
from hubshape.runs.jobs.search import Search, warned
from hubshape.runs.jobs.verifying import FINER, Verifier
from hubshape.runs.store.archive import load_archive, save_archive
from hubshape.runs.store.assessment import write_assessment
from hubshape.runs.store.assessment_records import AssessmentSummary, Endurance
from hubshape.runs.store.best_case import write_best_case
from hubshape.runs.store.folder import DRAFT, TRIALS, default_folder, open_folder
from hubshape.runs.store.outputs import write_results
from hubshape.runs.store.records import FatigueChoice, SearchSummary, TrialSummary, TriedLevel, TriedTarget
from hubshape.runs.store.simulations import Simulations
from hubshape.runs.store.snapshot import take_snapshot
from hubshape.runs.store.verdict import with_verdict

FIRST_SIMULATIONS, LATER_SIMULATIONS = 30, 5
"""For the first target, and for each later one, which starts from a bore that is nearly right."""
_FINALISTS = 3
_MESH_SHARE = 0.05
"""An endurance limit that moves by more than this from one mesh to the next gets a warning."""


@reads_earlier("optimize")
def run_fatigue_search(
    case: Case, out: Path | None, observer: Observer, report: bool = True
) -> OptimizationResult:
    """Search the targets. On a folder that holds a part of this search, it goes on from there."""
    case.service()
    with open_folder(out or default_folder(case, "optimize", observer), case, "optimize", observer) as folder:
        bench, simulations = Bench(case, observer), Simulations(folder, case, observer)
        # A search that was begun without a draft stage goes on so; one now would void its simulations.
        begun = simulations.stored > 1 and not (folder / DRAFT).exists()
        search = Search(folder, simulations, None if begun else search_on_draft(case, folder, observer))
        attempts = _Attempts(search, case, bench, observer)
        # A lobed bore has two edge ratios to vary, even where the case gives one for both.
        ratios = (case.target.ratios * 2)[: 2 if case.bore.lobes else 1]
        status, trials = search_targets(attempts.attempt, replace(case.target, ratios=ratios))
        simulations.set_aside_unused()
        best = attempts.winner(trials)
        chosen, state = _case_of(best, case), simulations.state(attempts.records[best.iterate.bore])
        summary = search.summary(chosen, status, attempts.history, best.iterate, state)
        verifier = Verifier(folder, chosen, observer)
        checks, failure = verifier.checks_of(best.iterate)
        summary = verifier.verified(summary, checks[-1] if checks else None, checks, failure, explain=False)
        summary = warned(summary, search.warnings())
        summary = replace(summary, fatigue=_choice(best, trials, search.before))
        summary = attempts.with_endurance(summary, best)
        if cause := best.rating.ruled_out:
            summary = warned(summary, [f"every design that was tried is ruled out, this one by: {cause}"])
        write_results(folder, summary, state)
        write_best_case(folder, chosen)
        assessed, maps = attempts.assessment(best.iterate)
        warnings = with_verdict(assessed.warnings + summary.joint.warnings, take_snapshot(folder))
        write_assessment(folder, replace(assessed, warnings=warnings), maps)
        if status != "budget":
            simulations.drop_guides()
        return finish_search(folder, summary, state, attempts.history, report)


def _tried_target(trial: Trial) -> TriedTarget | TriedLevel:
    if is_even(trial.target) and trial.target.level:
        return TriedLevel(mean_pressure=trial.target.level)
    ratios = list(trial.target.ratios)
    return TriedTarget(pressure=trial.target.pressure, edge_ratio=ratios if len(ratios) > 1 else ratios[0])


def _case_of(trial: Trial, case: Case) -> Case:
    """The plain optimisation of the trial's target."""
    settings = case.without_fatigue()
    settings.target = settings.target.model_copy(update=as_dict(_tried_target(trial)))
    return replace(case, settings=settings, target=trial.target)


def _choice(best: Trial, trials: list[Trial], before: int) -> FatigueChoice:
    """``before`` simulations were spent on the draft mesh."""
    return FatigueChoice(
        target=_tried_target(best),
        fs=best.rating.fs,
        hub_von_mises_loaded=best.rating.hub_von_mises,
        ruled_out=best.rating.ruled_out,
        trials=[
            TrialSummary(
                target=_tried_target(trial),
                rmse=trial.iterate.rmse,
                fs=trial.rating.fs,
                hub_von_mises_loaded=trial.rating.hub_von_mises,
                ruled_out=trial.rating.ruled_out,
                simulation=before + trial.iterate.simulations,
                endurance=trial.rating.endurance,
            )
            for trial in trials
        ],
    )


class _Attempts:
    """Shapes and assesses the bore of each target, and stores both as they end."""

    def __init__(self, search: Search, case: Case, bench: Bench, observer: Observer) -> None:
        self._search, self._case, self._bench, self._observer = search, case, bench, observer
        self._simulations, self._limit = search.simulations, search.budget(case, observer)
        observer.planned(self._limit)
        self.history: list[Iterate] = []
        """Each with the RMSE against the target that it was tried for."""
        self.records: dict[Bore, int] = {}
        self._trials: list[Trial] = []

    def attempt(self, target: Target, nearest: Iterate | None) -> Trial | None:
        # After a draft stage, the bore as given and the draft's best come first, and that is nearly right.
        first = SURFACE_SIMULATIONS if isinstance(target, SurfaceTarget) else FIRST_SIMULATIONS
        first = 2 + LATER_SIMULATIONS if self._search.draft else first
        budget = min(LATER_SIMULATIONS if nearest else first, self._limit - self._simulations.spent)
        if budget < 1:
            return None

        def simulate(bore: Bore) -> Tracks:
            if nearest and bore is nearest.bore:
                return nearest.tracks
            tracks = self._simulations(bore)
            self.records[bore] = len(self._simulations.used)
            self.history.append(Iterate(self._simulations.spent, bore, tracks, target.rmse(tracks)))
            self._observer.scored(self.history[-1].rmse)
            return tracks

        start = nearest.bore if nearest else self._case.start()
        earlier = [step for step in self.history if nearest and step.simulations < nearest.simulations]
        strategy = replace(self._case, target=target).strategy(earlier)
        if nearest is None:
            strategy = self._search.head_start(strategy)
        best = optimize(simulate, start, target, strategy, budget + bool(nearest)).best
        iterate = replace(next(step for step in self.history if step.bore is best.bore), rmse=best.rmse)
        if is_even(target) and target.level is None:
            target = replace(target, level=target.scale(iterate.tracks) or target.pressure)
        trial = Trial(target, iterate, self._rating(iterate.bore))
        self._trials.append(trial)
        self._drop_states()
        ratios, rating = ", ".join(f"{ratio:.3g}" for ratio in target.ratios), trial.rating
        wanted = (
            f"{target.level:.4g} MPa, even"
            if is_even(target)
            else f"{target.pressure:.4g} MPa, edge ratio {ratios}"
        )
        figure = f"endures {rating.endurance:.0f} N·m" if rating.endurance else f"FS {rating.fs:.3g}"
        verdict = f"; ruled out: {rating.ruled_out}" if rating.ruled_out else ""
        self._observer.note(f"target {wanted}: {figure}{verdict}")
        return trial

    def assessment(self, iterate: Iterate) -> tuple[AssessmentSummary, Assessment]:
        """The whole of it."""
        path = self._path(iterate.bore)
        if not (path.exists() and path.with_suffix(".npz").exists()):
            summary, maps = self._bench.assess(iterate.bore, iterate.tracks)
            save_archive(path.with_suffix(".npz"), maps)
            write_record(path, summary)
        stored = read_record(path, AssessmentSummary, self._case.process.records)
        return stored, load_archive(path.with_suffix(".npz"), Assessment)

    def winner(self, trials: list[Trial]) -> Trial:
        """By endurance, the finer mesh decides among the first few, who may owe their places to the mesh."""
        leader, most = best_trial(trials), 0.0
        for trial in sorted(trials, key=lambda trial: trial.rating.order)[:_FINALISTS]:
            if trial.rating.ruled_out or (trial.rating.endurance or 0.0) <= most:
                break
            found = self._finer_endurance(trial.iterate.bore)
            if isinstance(found, Endurance) and found.load > most:
                leader, most = trial, found.load
        return leader

    def with_endurance(self, summary: SearchSummary, trial: Trial) -> SearchSummary:
        """The summary with the endurance limit of the ``trial`` on the next finer mesh."""
        if isinstance(found := self._finer_endurance(trial.iterate.bore), str):
            return warned(summary, [found])
        assert summary.fatigue is not None
        choice = replace(summary.fatigue, endurance=found, load=self._case.settings.load)
        summary, own = replace(summary, fatigue=choice), trial.rating.endurance
        if not own or abs(found.load / own - 1) <= _MESH_SHARE:
            return summary
        moved = f"{own:.0f} N·m on {self._case.setup.preset}, but {found.load:.0f} on {found.preset}"
        return warned(summary, [f"the endurance limit has not settled with the mesh: it is {moved}"])

    def _finer_endurance(self, bore: Bore) -> Endurance | str:
        """Or why there is none."""
        path, preset = self._path(bore, "-endurance"), FINER[self._case.setup.preset][0]
        if not path.exists():
            self._observer.note(f"finding the endurance limit on the {preset} mesh")
            setup: Any = self._case.setup
            try:
                finer = replace(self._case, setup=replace(setup, preset=preset))
                found = Bench(finer, self._observer).endurance(bore)
            except (SolverError, InputError, MemoryError) as error:
                return f"the endurance limit is not verified: on the {preset} mesh, {error}"
            if found is None:
                return f"on the {preset} mesh, the joint endures no load"
            write_record(path, found)
        stored: Endurance = read_record(path, Endurance)
        return stored

    def _rating(self, bore: Bore) -> Rating:
        if not (path := self._path(bore, "-rating")).exists():
            write_record(path, self._bench.rate(bore))
        rating = read_record(path, Rating)
        # JSON has no infinity.
        return rating if math.isfinite(rating.fs) else replace(rating, fs=math.inf, hub_von_mises=math.inf)

    def _path(self, bore: Bore, ending: str = "") -> Path:
        """By a digest of bore and load, so that no other bore or load is answered from it."""
        key = json.dumps(plain([bore.radii.round(8), self._case.settings.load.model_dump()]))
        return self._search.folder / TRIALS / f"{hashlib.sha256(key.encode()).hexdigest()[:16]}{ending}.json"

    def _drop_states(self) -> None:
        """Only the first state and those of the trials stay on the disk."""
        kept = {1, *(self.records[trial.iterate.bore] for trial in self._trials)}
        for number in set(self.records.values()) - kept:
            self._simulations.drop_state(number)
