"""The optimisation whose objective is fatigue: many targets, each shaped and assessed, in one run folder."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from hubshape.geometry.bore import Bore
from hubshape.optimizer.fatigue import Trial, best_trial, search_targets
from hubshape.optimizer.loop import Iterate, optimize
from hubshape.optimizer.targets import Target
from hubshape.postprocess.fatigue.assessment import Assessment
from hubshape.postprocess.tracks import Tracks
from hubshape.runs.assessment.job import Bench, BenchSimulations
from hubshape.runs.case.case import Case
from hubshape.runs.files import plain, read_json, write_json
from hubshape.runs.jobs.results import OptimizationResult
from hubshape.runs.observer import Observer
from hubshape.runs.report.run import write_report
from hubshape.runs.store.archive import load_archive, save_archive
from hubshape.runs.store.assessment import rating_of, write_assessment
from hubshape.runs.store.folder import TRIALS, default_folder, open_folder, write_best_case
from hubshape.runs.store.outputs import write_results
from hubshape.runs.store.snapshot import take_snapshot
from hubshape.runs.store.summary import state_summary

FIRST_SIMULATIONS, LATER_SIMULATIONS = 30, 5
"""For the first target, and for each later one, which starts from a bore that is nearly right."""


def run_fatigue_search(
    case: Case, out: Path | None, observer: Observer, report: bool = True
) -> OptimizationResult:
    """Search the targets. On a folder that holds a part of this search, it goes on from there."""
    case.service()
    with open_folder(out or default_folder(case, "optimize", observer), case, "optimize", observer) as folder:
        search = _Search(folder, case, observer)
        # A lobed bore has two edge ratios to vary, even where the case gives one for both.
        ratios = (case.target.ratios * 2)[: 2 if case.bore.lobes else 1]
        status, trials = search_targets(search.attempt, replace(case.target, ratios=ratios))
        best = best_trial(trials)
        state, tracks = search.simulations.state(search.records[best.iterate.bore]), best.iterate.tracks
        summary = {
            "status": status,
            "objective": "fatigue",
            "simulations": len(search.spent),
            "best_simulation": best.iterate.simulations,
            "initial_rmse": best.target.rmse(search.history[0].tracks),
            **_trial_summary(best),
            "total_seconds": sum(facts.get("figures", {}).get("seconds", 0) for facts in search.spent),
            **state_summary(state, tracks, case.setup),
            "history": [{"simulations": step.simulations, "rmse": step.rmse} for step in search.history],
            "trials": [_trial_summary(trial) | {"simulation": trial.iterate.simulations} for trial in trials],
        }
        if cause := best.rating.ruled_out:
            summary["warnings"].append(f"every design that was tried is ruled out, this one by: {cause}")
        for name, pressure in best.target.pressures(tracks).items():
            summary["tracks"][name]["target"] = pressure
        summary = write_results(folder, summary, state)
        chosen = case.settings.model_copy(deep=True)
        chosen.target = chosen.target.model_copy(update=summary["target"])
        chosen.optimizer.objective = "pressure"
        write_best_case(folder, replace(case, settings=chosen))
        assessed, maps = search.assessment(best.iterate)
        write_assessment(folder, assessed | {"warnings": assessed["warnings"] + summary["warnings"]}, maps)
        if report:
            summary["warnings"] += write_report(folder)
        return OptimizationResult(folder, summary, tracks, state, take_snapshot(folder), search.history)


def _trial_summary(trial: Trial) -> dict[str, Any]:
    ratios = list(trial.target.ratios)
    return {
        "target": {"pressure": trial.target.pressure, "edge_ratio": ratios if len(ratios) > 1 else ratios[0]},
        "rmse": trial.iterate.rmse,
        "fs": trial.rating.fs,
        "hub_von_mises_loaded": trial.rating.hub_von_mises,
        "ruled_out": trial.rating.ruled_out,
    }


class _Search:
    """Shapes and assesses the bore of each target, and stores both as they end."""

    def __init__(self, folder: Path, case: Case, observer: Observer) -> None:
        self._folder, self._case, self._observer = folder, case, observer
        self._bench = Bench(case, observer)
        self.simulations = BenchSimulations(folder, case, observer, self._bench)
        self._limit = max(case.settings.optimizer.max_simulations or 0, self.simulations.stored)
        observer.planned(self._limit)
        self.history: list[Iterate] = []
        """Each with the RMSE against the target that it was tried for."""
        self.records: dict[Bore, int] = {}
        self._trials: list[Trial] = []

    @property
    def spent(self) -> list[dict[str, Any]]:
        """The facts of the simulations so far."""
        return [facts for facts in self.simulations.used if facts["status"] != "refused"]

    def attempt(self, target: Target, nearest: Iterate | None) -> Trial | None:
        budget = min(LATER_SIMULATIONS if nearest else FIRST_SIMULATIONS, self._limit - len(self.spent))
        if budget < 1:
            return None

        def simulate(bore: Bore) -> Tracks:
            if nearest and bore is nearest.bore:
                return nearest.tracks
            tracks = self.simulations(bore)
            self.records[bore] = len(self.simulations.used)
            self.history.append(Iterate(len(self.spent), bore, tracks, target.rmse(tracks)))
            self._observer.scored(self.history[-1].rmse)
            return tracks

        start = nearest.bore if nearest else self._case.start()
        earlier = [step for step in self.history if nearest and step.simulations < nearest.simulations]
        strategy = replace(self._case, target=target).strategy(earlier)
        best = optimize(simulate, start, target, strategy, budget + bool(nearest)).best
        iterate = replace(next(step for step in self.history if step.bore is best.bore), rmse=best.rmse)
        trial = Trial(target, iterate, rating_of(self.assessment(iterate)[0]))
        self._trials.append(trial)
        self._drop_states()
        ratios, rating = ", ".join(f"{ratio:.3g}" for ratio in target.ratios), trial.rating
        verdict = f"; ruled out: {rating.ruled_out}" if rating.ruled_out else ""
        self._observer.note(
            f"target {target.pressure:.4g} MPa, edge ratio {ratios}: FS {rating.fs:.3g}{verdict}"
        )
        return trial

    def assessment(self, iterate: Iterate) -> tuple[dict[str, Any], Assessment]:
        """Stored under a digest of bore and load, so that no other bore or load is answered from it."""
        key = json.dumps(plain([iterate.bore.radii.round(8), self._case.settings.load.model_dump()]))
        path = self._folder / TRIALS / f"{hashlib.sha256(key.encode()).hexdigest()[:16]}.json"
        if not (path.exists() and path.with_suffix(".npz").exists()):
            summary, maps = self._bench.assess(iterate.bore, iterate.tracks)
            save_archive(path.with_suffix(".npz"), maps)
            write_json(path, summary)
        return read_json(path, ["status", "warnings"]), load_archive(path.with_suffix(".npz"), Assessment)

    def _drop_states(self) -> None:
        """Only the first state and those of the trials stay on the disk."""
        kept = {1, *(self.records[trial.iterate.bore] for trial in self._trials)}
        for number in set(self.records.values()) - kept:
            self.simulations.drop_state(number)
