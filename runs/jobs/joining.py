"""The two jobs that fill a run folder: one joining, and the optimisation."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hubshape.case.observer import Observer
from hubshape.case.resolved.case import Case
from hubshape.fem.results import JoinedState
from hubshape.optimizer.loop import Iterate, Outcome, Strategy, optimize
from hubshape.optimizer.strategies import planned_updates
from hubshape.optimizer.verification import Verification
from hubshape.postprocess.tracks import read_tracks
from hubshape.runs.jobs.earlier import reads_earlier
from hubshape.runs.jobs.results import OptimizationResult, SimulationResult
from hubshape.runs.jobs.search import Search, warned
from hubshape.runs.jobs.verifying import Verifier
from hubshape.runs.report.run import write_report
from hubshape.runs.store.best_case import write_best_case
from hubshape.runs.store.folder import DRAFT, default_folder, open_folder, published
from hubshape.runs.store.outputs import write_results, write_summary
from hubshape.runs.store.records import SearchSummary
from hubshape.runs.store.simulations import Simulations
from hubshape.runs.store.snapshot import take_snapshot
from hubshape.runs.store.summary import state_summary
from hubshape.runs.store.verdict import own_verdict

_DRAFT_SIMULATIONS = 30


@reads_earlier("simulate")
def run_simulation(case: Case, out: Path | None, observer: Observer, report: bool = True) -> SimulationResult:
    """Join the bore as given. Without ``report``, the report and all pictures are left out."""
    with open_folder(out or default_folder(case, "simulate", observer), case, "simulate", observer) as folder:
        simulations = Simulations(folder, case, observer)
        observer.planned(1)
        simulations(case.bore)
        simulations.drop_guides()
        state = simulations.state(1)
        tracks = read_tracks(case.bore, state.contact)
        joint = state_summary(state, tracks, case)
        write_results(folder, joint, state)
        if report and (lacks := write_report(folder)):
            joint = replace(joint, warnings=joint.warnings + lacks)
            write_summary(folder, joint)
        return SimulationResult(folder, published(joint, folder), tracks, state, joint, take_snapshot(folder))


@reads_earlier("optimize")
def run_optimization(
    case: Case, out: Path | None, observer: Observer, report: bool = True, verify: bool = True
) -> OptimizationResult:
    """Shape the bore. On a folder that holds simulations of this case, the run goes on from them.

    The draft stage of a finer run does not ``verify``, and the user's solver has no finer mesh.
    """
    with open_folder(out or default_folder(case, "optimize", observer), case, "optimize", observer) as folder:
        search = Search(folder, Simulations(folder, case, observer), search_on_draft(case, folder, observer))
        verifier = Verifier(folder, case, observer) if verify and not case.own_solver else None
        outcome, verification, records = _shape(case, search, verifier, observer)
        search.simulations.set_aside_unused()
        check = verification.result()
        best = check.iterate if check else verification.leader
        state = search.simulations.state(records[best])
        summary = search.summary(case, outcome.status, outcome.history, best, state)
        if verifier:
            summary = verifier.verified(summary, check, verification.checks, verification.failure)
        elif case.own_solver:
            summary = warned(summary, [own_verdict(case.target.is_met(best.tracks), best.rmse)])
        summary = warned(summary, search.warnings())
        for number in set(records.values()) - {1, *(records[each] for each in _contenders(verification))}:
            search.simulations.drop_state(number)
        write_results(folder, summary, state)
        write_best_case(folder, case)
        if outcome.status != "budget":
            search.simulations.drop_guides()
        return finish_search(folder, summary, state, outcome.history, report)


def search_on_draft(case: Case, folder: Path, observer: Observer) -> OptimizationResult | None:
    """Where a finer mesh is asked for, a strategy that searches does most of that on the draft mesh."""
    # A quarter of the budget, and at least two simulations, are kept for the finer mesh.
    limit = case.settings.optimizer.max_simulations or sys.maxsize
    share = min(_DRAFT_SIMULATIONS, limit - max(2, limit // 4))
    if case.own_solver or case.settings.mesh.preset == DRAFT:
        return None
    if planned_updates(case.strategy()) is not None or share < 2:
        return None
    settings = case.without_fatigue()
    settings.mesh.preset, settings.optimizer.max_simulations = "draft", share
    coarse = replace(case, settings=settings, setup=case.process.setup(settings, case.tables))
    observer.note(f"searching on the {DRAFT} mesh first")
    result = run_optimization(coarse, folder / DRAFT, observer, report=False, verify=False)
    observer.note(f"going on with the {case.settings.mesh.preset} mesh")
    return result


def finish_search(
    folder: Path, summary: SearchSummary, state: JoinedState, history: list[Iterate], report: bool
) -> OptimizationResult:
    """Once all results are written: write the report, and add what it lacks to the summary's warnings."""
    if report and (lacks := write_report(folder)):
        summary = warned(summary, lacks)
        write_summary(folder, summary)
    tracks, run = read_tracks(state.bore, state.contact), take_snapshot(folder)
    return OptimizationResult(
        folder, published(summary, folder), tracks, state, summary.joint, run, history, summary
    )


def _contenders(verification: Verification) -> list[Iterate]:
    """The iterates that may yet be the result, now or when the run is resumed."""
    return [verification.leader, *(check.iterate for check in verification.checks)]


def _shape(
    case: Case, search: Search, verifier: Verifier | None, observer: Observer
) -> tuple[Outcome, Verification, dict[Iterate, int]]:
    """The outcome, its checks, and the number of each iterate's record."""
    simulations, limit, updates = (
        search.simulations,
        search.budget(case, observer),
        planned_updates(case.strategy()),
    )
    observer.planned(limit if updates is None else min(limit, 1 + updates))

    def make(earlier: Sequence[Iterate]) -> Strategy:
        return case.strategy(earlier) if earlier else search.head_start(case.strategy())

    # Any other strategy is written for the simulations as they are, and runs once, from start to end.
    corrects = case.settings.optimizer.strategy == "auto"
    verification = Verification(make, case.target, verifier.meshes if verifier else [], corrects)
    records: dict[Iterate, int] = {}

    def on_iterate(iterate: Iterate) -> None:
        observer.scored(verification.corrected(iterate).rmse)
        # Only the states of the contenders stay on the disk, and the first.
        kept = _contenders(verification) if records else []
        for other, number in records.items():
            if other not in kept and number > 1:
                simulations.drop_state(number)
        records[iterate] = len(simulations.used)

    return (
        optimize(simulations, case.start(), case.target, verification, limit, on_iterate),
        verification,
        records,
    )
