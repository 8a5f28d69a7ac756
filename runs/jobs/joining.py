"""The two jobs that fill a run folder: one joining, and the optimisation."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from hubshape.case.observer import Observer
from hubshape.case.resolved.case import Case
from hubshape.case.resolved.search_space import search_space
from hubshape.fem.errors import SolverError
from hubshape.fem.results import JoinedState
from hubshape.geometry.bore import Bore
from hubshape.optimizer.ladder import Ladder, Solve
from hubshape.optimizer.loop import Iterate, optimize
from hubshape.optimizer.search import Ending
from hubshape.optimizer.space import SearchSpace
from hubshape.optimizer.variables import Design
from hubshape.postprocess.tracks import Tracks, read_tracks
from hubshape.runs.jobs.earlier import reads_earlier
from hubshape.runs.jobs.optimisation import Optimisation, warned
from hubshape.runs.jobs.results import OptimizationResult, SimulationResult
from hubshape.runs.jobs.robust import RobustSearch, require_free_preload
from hubshape.runs.jobs.shortfall import shortfall_warnings
from hubshape.runs.jobs.verifying import verified
from hubshape.runs.report.run import write_report
from hubshape.runs.store.best_case import write_best_case
from hubshape.runs.store.folder import default_folder, open_folder, published
from hubshape.runs.store.guides import drop_guides
from hubshape.runs.store.outputs import write_results, write_summary
from hubshape.runs.store.production_records import TriedPreload
from hubshape.runs.store.records import SearchSummary
from hubshape.runs.store.simulations import Simulations
from hubshape.runs.store.snapshot import take_snapshot
from hubshape.runs.store.summary import state_summary
from hubshape.runs.store.verdict import own_verdict

Route = Callable[[Optimisation, SearchSpace, Ladder, Solve], Ending]
"""From the solve of the given bore up to the finest mesh."""


@reads_earlier("simulate")
def run_simulation(case: Case, out: Path | None, observer: Observer, report: bool = True) -> SimulationResult:
    """Join the bore as given. Without ``report``, the report and all pictures are left out."""
    with open_folder(out or default_folder(case, "simulate", observer), case, "simulate", observer) as folder:
        simulations = Simulations(folder, case, observer)
        observer.planned(1)
        simulations(Design(case.bore))
        drop_guides(folder)
        state = simulations.state(1)
        tracks = read_tracks(case.bore, state.contact)
        joint = state_summary(state, tracks, case)
        write_results(folder, joint, state, case)
        if report and (lacks := write_report(folder)):
            joint = replace(joint, warnings=joint.warnings + lacks)
            write_summary(folder, joint)
        return SimulationResult(folder, published(joint, folder), tracks, state, joint, take_snapshot(folder))


@reads_earlier("optimize")
def run_optimization(
    case: Case, out: Path | None, observer: Observer, report: bool = True, route: Route | None = None
) -> OptimizationResult:
    """Shape the bore. On a folder that holds simulations of this case, the run goes on from them.

    A ``route`` takes the place of the plain search.
    """
    require_free_preload(case)
    space = search_space(case) if case.searches else None
    with open_folder(out or default_folder(case, "optimize", observer), case, "optimize", observer) as folder:
        run = Optimisation(folder, case, observer)
        ladder = run.ladder()
        ending, preloads = _search(run, ladder, space, route) if space else (_published_loop(run, ladder), [])
        if ladder.known(ladder.own, ending.solve.design) is None:
            observer.note(
                f"solving the best bore on the {run.own.preset} mesh for the pictures; "
                "its RMSE there is not the result"
            )
        result, ending = _on_own_mesh(ladder, ending, case)
        run.simulations.set_aside_unused()
        best, found = run.own.iterate(result.tracks), case.with_values(result.design.values)
        finest, failure = ladder.verify(result.design, case.target, ending.failure)
        state = run.simulations.state(run.own.records[best])
        summary = replace(
            run.summary(found, ending.status, best, state),
            held_by=list(ending.held_by) or None,
            preloads=preloads or None,
        )
        if case.own_solver:
            met, noun = case.target.is_met(best.tracks), case.process.surface.noun
            summary = warned(summary, [own_verdict(met, case.target.text(best.rmse), noun)])
        else:
            summary = verified(run, found, summary, best, finest, failure)
            summary = _with_final_status(summary)
        if summary.status == "unreachable" or not (failure or case.own_solver):
            tracks = (finest or result).tracks
            summary = warned(summary, shortfall_warnings(found, summary.status, ending.held_by, tracks))
        summary = warned(summary, run.warnings())
        run.own.keep_states(best)
        write_results(folder, summary, state, case)
        write_best_case(folder, found)
        if summary.status != "budget":
            drop_guides(folder)
        return finish_search(folder, summary, state, run.own.history, report)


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


def _search(
    run: Optimisation, ladder: Ladder, space: SearchSpace, route: Route | None
) -> tuple[Ending, list[TriedPreload]]:
    run.observer.planned(ladder.budget)
    given = run.first_solve(space, ladder)
    if route:
        return route(run, space, ladder, given), []
    if run.case.settings.optimizer.robust:
        return RobustSearch(run, ladder, space).run(given)
    return run.search(space, ladder, given, ladder.finest), []


def _published_loop(run: Optimisation, ladder: Ladder) -> Ending:
    """On the run's own mesh. Each simulation starts from the load path of the last."""
    case, updates = run.case, run.case.planned_updates
    run.observer.planned(ladder.budget if updates is None else min(ladder.budget, 1 + updates))

    def simulate(bore: Bore) -> Tracks:
        return ladder.solve(
            ladder.own, Design(bore), ladder.solves[-1].design if ladder.solves else None
        ).tracks

    outcome = optimize(simulate, case.start(), case.target, case.strategy(), ladder.budget)
    return Ending(
        outcome.status, next(solve for solve in ladder.solves if solve.tracks is outcome.best.tracks)
    )


def _on_own_mesh(ladder: Ladder, ending: Ending, case: Case) -> tuple[Solve, Ending]:
    """The result, whose fields the folder keeps. If the own mesh cannot solve it, its best has to do."""
    try:
        return ladder.solved(ladder.own, ending.solve.design), ending
    except SolverError:
        best = min(ladder.on_level(ladder.own), key=lambda solve: case.target.rmse(solve.tracks))
        return best, Ending("stalled", best)


def _with_final_status(summary: SearchSummary) -> SearchSummary:
    """Only the finest mesh can say that a target is met."""
    met = summary.verified is not None and summary.verified.met
    if summary.status == "budget" or met == (summary.status == "converged"):
        return summary
    return replace(summary, status="converged" if met else "stalled", held_by=None)
