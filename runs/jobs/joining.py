"""The two jobs that fill a run folder: one joining, and the optimisation."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from hubshape.optimizer.loop import HeadStart, Iterate, Outcome, best_of, optimize
from hubshape.postprocess.tracks import read_tracks
from hubshape.runs.case.case import Case
from hubshape.runs.files import write_json
from hubshape.runs.jobs.results import OptimizationResult, SimulationResult
from hubshape.runs.observer import Observer
from hubshape.runs.report.run import write_report
from hubshape.runs.store.folder import SUMMARY, SUPERSEDED, default_folder, open_folder, write_best_case
from hubshape.runs.store.outputs import write_results
from hubshape.runs.store.simulations import Simulations
from hubshape.runs.store.snapshot import take_snapshot
from hubshape.runs.store.summary import state_summary

DRAFT = "draft"
"""The coarsest preset, and the sub-folder in which a finer run searches on it first."""
_DRAFT_SIMULATIONS = 30


def run_simulation(case: Case, out: Path | None, observer: Observer, report: bool = True) -> SimulationResult:
    """Join the bore as given. Without ``report``, the report and all pictures are left out."""
    with open_folder(out or default_folder(case, "simulate", observer), case, "simulate", observer) as folder:
        simulations = Simulations(folder, case.setup, case.bore, observer)
        observer.planned(1)
        simulations(case.bore)
        state = simulations.state(1)
        tracks = read_tracks(case.bore, state.contact)
        summary = write_results(folder, state_summary(state, tracks, case.setup), state)
        if report:
            _report(folder, summary)
        return SimulationResult(folder, summary, tracks, state, take_snapshot(folder))


def run_optimization(
    case: Case, out: Path | None, observer: Observer, report: bool = True
) -> OptimizationResult:
    """Shape the bore. On a folder that holds simulations of this case, the run goes on from them."""
    with open_folder(out or default_folder(case, "optimize", observer), case, "optimize", observer) as folder:
        simulations = Simulations(folder, case.setup, case.bore, observer)
        draft = _search_on_draft(case, folder, observer)
        before = draft.summary["simulations"] if draft else 0
        outcome, best_record = _search(case, simulations, observer, draft)
        state = simulations.state(best_record)
        tracks = read_tracks(state.bore, state.contact)
        summary = {
            "status": outcome.status,
            "simulations": before + outcome.simulations,
            "draft_simulations": before,
            "best_simulation": before + outcome.best.simulations,
            "initial_rmse": outcome.history[0].rmse,
            "rmse": case.target.rmse(tracks),
            "total_seconds": (draft.summary["total_seconds"] if draft else 0)
            + sum(facts.get("figures", {}).get("seconds", 0) for facts in simulations.used),
            **state_summary(state, tracks, case.setup),
            "history": [
                {"simulations": before + step.simulations, "rmse": step.rmse} for step in outcome.history
            ],
        }
        summary["warnings"] += _run_warnings(folder, simulations.used)
        for name, pressure in case.target.pressures(tracks).items():
            summary["tracks"][name]["target"] = pressure
        summary = write_results(folder, summary, state)
        write_best_case(folder, case)
        if report:
            _report(folder, summary)
        return OptimizationResult(folder, summary, tracks, state, take_snapshot(folder), outcome.history)


def _report(folder: Path, summary: dict[str, Any]) -> None:
    """Write the report, and add what it lacks to the summary's warnings."""
    if lacks := write_report(folder):
        summary["warnings"] += lacks
        write_json(folder / SUMMARY, summary)


def _search_on_draft(case: Case, folder: Path, observer: Observer) -> OptimizationResult | None:
    """Where a finer mesh is asked for, ``auto`` does most of its search on the draft mesh."""
    # A quarter of the budget, and at least two simulations, are kept for the finer mesh.
    limit = case.settings.optimizer.max_simulations or sys.maxsize
    share = min(_DRAFT_SIMULATIONS, limit - max(2, limit // 4))
    if case.stages or case.settings.mesh.preset == DRAFT or share < 2:
        return None
    settings = case.settings.model_copy(deep=True)
    settings.mesh.preset, settings.optimizer.max_simulations = "draft", share
    coarse = replace(case, settings=settings, setup=replace(case.setup, preset=DRAFT))
    observer.note(f"searching on the {DRAFT} mesh first")
    result = run_optimization(coarse, folder / DRAFT, observer, report=False)
    observer.note(f"going on with the {case.settings.mesh.preset} mesh")
    return result


def _search(
    case: Case, simulations: Simulations, observer: Observer, draft: OptimizationResult | None
) -> tuple[Outcome, int]:
    """The outcome, and the number of its best bore's record."""
    limit = case.settings.optimizer.max_simulations or sys.maxsize
    strategy = case.strategy()
    if draft:
        limit, strategy = max(1, limit - draft.summary["simulations"]), HeadStart(draft.state.bore, strategy)
    if simulations.stored > limit:
        observer.note(f"the folder already holds {simulations.stored} simulations; all of them count")
        limit = simulations.stored
    observer.planned(min(limit, 1 + sum(stage.iterations for stage in case.stages)) if case.stages else limit)
    records: dict[Iterate, int] = {}

    def on_iterate(iterate: Iterate) -> None:
        observer.scored(iterate.rmse)
        records[iterate] = len(simulations.used)
        # Only the first and the best state stay on the disk.
        best = best_of(list(records))
        for other, number in records.items():
            if other is not best and number > 1:
                simulations.drop_state(number)

    outcome = optimize(simulations, case.start(), case.target, strategy, limit, on_iterate)
    return outcome, records[outcome.best]


def _run_warnings(folder: Path, used: list[dict[str, Any]]) -> Iterator[str]:
    if faults := [facts["message"] for facts in used if facts["status"] != "solved"]:
        yield f"the optimiser stepped back from {len(faults)} trial bores; the last: {faults[-1]}"
    if any(facts["versions"] != used[0]["versions"] for facts in used):
        yield "the run was resumed with other versions of hubshape or its libraries"
    if (folder / SUPERSEDED).exists():
        yield (
            "on resuming, the optimiser asked for other bores than those stored; "
            f"the simulations and results of before are in {SUPERSEDED}/ and are not counted here"
        )
