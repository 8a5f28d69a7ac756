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
from hubshape.case.resolved.search_space import search_space
from hubshape.fem.errors import SolverError
from hubshape.formats.files import plain
from hubshape.formats.record_files import as_dict, read_record, write_record
from hubshape.geometry.bore import Bore
from hubshape.geometry.errors import InputError
from hubshape.optimizer.fatigue import Trial, best_trial, search_targets
from hubshape.optimizer.ladder import Ladder, Solve
from hubshape.optimizer.loop import Iterate
from hubshape.optimizer.ranking import Rating
from hubshape.optimizer.space import SearchSpace
from hubshape.optimizer.surface_target import SurfaceTarget, is_even
from hubshape.optimizer.targets import Target
from hubshape.postprocess.fatigue.assessment import Assessment
from hubshape.runs.assessment.job import Bench
from hubshape.runs.jobs.earlier import reads_earlier
from hubshape.runs.jobs.joining import finish_search
from hubshape.runs.jobs.meshes import FINER
from hubshape.runs.jobs.optimisation import Optimisation, warned
from hubshape.runs.jobs.results import OptimizationResult
from hubshape.runs.jobs.robust import require_free_preload
from hubshape.runs.jobs.verifying import verified
from hubshape.runs.store.archive import load_archive, save_archive
from hubshape.runs.store.assessment import write_assessment
from hubshape.runs.store.assessment_records import AssessmentSummary, Endurance
from hubshape.runs.store.best_case import write_best_case
from hubshape.runs.store.folder import TRIALS, default_folder, open_folder
from hubshape.runs.store.guides import drop_guides
from hubshape.runs.store.outputs import write_results
from hubshape.runs.store.records import FatigueChoice, SearchSummary, TrialSummary, TriedLevel, TriedTarget
from hubshape.runs.store.snapshot import take_snapshot
from hubshape.runs.store.verdict import with_verdict

FIRST_SIMULATIONS, LATER_SIMULATIONS = 30, 5
"""For the first target, and for each later one, which starts from a bore that is nearly right."""
_LATER_PRECISION = 0.3
"""Near targets must give other bores, so each is followed more closely than its tolerance asks."""
_FINALISTS = 3
_MESH_SHARE = 0.05
"""A rating that moves by more than this from one mesh to the next gets a warning."""


@reads_earlier("optimize")
def run_fatigue_search(
    case: Case, out: Path | None, observer: Observer, report: bool = True
) -> OptimizationResult:
    """Search the targets. On a folder that holds a part of this search, it goes on from there."""
    case.service()
    require_free_preload(case)
    space = search_space(case)
    with open_folder(out or default_folder(case, "optimize", observer), case, "optimize", observer) as folder:
        run = Optimisation(folder, case, observer)
        attempts = _Attempts(run, space)
        # A lobed bore has two edge ratios to vary, even where the case gives one for both.
        ratios = (case.target.ratios * 2)[: 2 if case.bore.lobes else 1]
        status, trials = search_targets(attempts.attempt, replace(case.target, ratios=ratios))
        run.simulations.set_aside_unused()
        best = attempts.winner(trials)
        chosen, state = _case_of(best, case), run.simulations.state(attempts.record(best))
        run.own.target = chosen.target
        summary = run.summary(chosen, status, best.iterate, state)
        summary = verified(
            run, chosen, summary, best.iterate, *run.ladder().verify(best.iterate.design, chosen.target)
        )
        summary = warned(summary, run.warnings())
        summary = replace(summary, fatigue=_choice(best, trials, run.before))
        summary = attempts.with_endurance(summary, best)
        if cause := best.rating.ruled_out:
            summary = warned(summary, [f"every design that was tried is ruled out, this one by: {cause}"])
        write_results(folder, summary, state, case)
        write_best_case(folder, chosen)
        assessed, maps = attempts.assessment(best.iterate)
        warnings = with_verdict(assessed.warnings + summary.joint.warnings, take_snapshot(folder))
        write_assessment(folder, replace(assessed, warnings=warnings), maps)
        if status != "budget":
            drop_guides(folder)
        return finish_search(folder, summary, state, run.own.history, report)


def _tried_target(trial: Trial) -> TriedTarget | TriedLevel:
    if is_even(trial.target) and trial.target.level:
        return TriedLevel(mean_pressure=trial.target.level)
    ratios = list(trial.target.ratios)
    return TriedTarget(pressure=trial.target.pressure, edge_ratio=ratios if len(ratios) > 1 else ratios[0])


def _case_of(trial: Trial, case: Case) -> Case:
    """The plain optimisation of the trial's target."""
    case = case.with_values(trial.iterate.values)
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

    def __init__(self, run: Optimisation, space: SearchSpace) -> None:
        self._run, self._space, self._observer = run, space, run.observer
        self._case, self._bench = run.case, Bench(run.case, run.observer)
        """With the values of the varied keys, once the first target has fixed them."""
        run.observer.planned(run.budget)

    def attempt(self, target: Target, nearest: Iterate | None) -> Trial | None:
        run = self._run
        if run.ladder().budget < 1:
            return None
        run.own.target = target
        solve = self._later(target, nearest) if nearest else self._first(target)
        run.own.kept.append(run.own.iterate(solve.tracks))
        run.own.keep_states()
        iterate = replace(run.own.kept[-1], rmse=target.rmse(solve.tracks))
        if is_even(target) and target.level is None:
            target = replace(target, level=target.scale(iterate.tracks) or target.pressure)
        trial = Trial(target, iterate, self._rating(iterate.bore))
        ratios, rating = ", ".join(f"{ratio:.3g}" for ratio in target.ratios), trial.rating
        wanted = (
            f"{target.level:.4g} MPa, even"
            if is_even(target)
            else f"{target.pressure:.4g} MPa, edge ratio {ratios}"
        )
        figure = f"rated at {rating.endurance:.0f} N·m" if rating.endurance else f"FS {rating.fs:.3g}"
        verdict = f"; ruled out: {rating.ruled_out}" if rating.ruled_out else ""
        self._observer.note(f"target {wanted}: {figure}{verdict}")
        return trial

    def record(self, trial: Trial) -> int:
        """The number of the files of its simulation."""
        return self._run.own.records[self._run.own.iterate(trial.iterate.tracks)]

    def _first(self, target: Target) -> Solve:
        """Up to the run's own mesh. It fixes the varied keys, so that all trials have one process."""
        run, ladder = self._run, self._run.ladder()
        ladder.budget = min(
            ladder.budget, SURFACE_SIMULATIONS if isinstance(target, SurfaceTarget) else FIRST_SIMULATIONS
        )
        given = run.first_solve(self._space, ladder)
        design = run.search(replace(self._space, target=target), ladder, given, ladder.own).solve.design
        self._space = replace(self._space.with_keys_fixed(design), guess=None, precision=_LATER_PRECISION)
        self._case = run.case.with_values(design.values)
        self._bench = Bench(self._case, self._observer)
        return ladder.solved(ladder.own, design)

    def _later(self, target: Target, nearest: Iterate) -> Solve:
        """On the run's own mesh alone."""
        run = self._run
        ladder = Ladder([run.own], 0, min(run.ladder().budget, LATER_SIMULATIONS))
        return run.search(
            replace(self._space, target=target), ladder, Solve(0, nearest.design, nearest.tracks), 0
        ).solve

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
            if isinstance(found, Endurance) and found.carried > most:
                leader, most = trial, found.carried
        return leader

    def with_endurance(self, summary: SearchSummary, trial: Trial) -> SearchSummary:
        """The summary with the endurance limit of the ``trial`` on the next finer mesh."""
        if isinstance(found := self._finer_endurance(trial.iterate.bore), str):
            return warned(summary, [found])
        assert summary.fatigue is not None
        choice = replace(summary.fatigue, endurance=found, load=self._case.settings.load)
        summary, own = replace(summary, fatigue=choice), trial.rating.endurance
        if not own or abs(found.carried / own - 1) <= _MESH_SHARE:
            return summary
        moved = f"{own:.0f} N·m on {self._case.setup.preset}, but {found.carried:.0f} on {found.preset}"
        return warned(summary, [f"the rating has not settled with the mesh: it is {moved}"])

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
        """By a digest of design and load, so that no other design or load is answered from it."""
        key = json.dumps(
            plain([bore.radii.round(8), self._case.settings.load.model_dump(), *self._case.values.values()])
        )
        return self._run.folder / TRIALS / f"{hashlib.sha256(key.encode()).hexdigest()[:16]}{ending}.json"
