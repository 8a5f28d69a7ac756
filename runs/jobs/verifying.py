"""What an optimisation verifies before it hands a bore over: finer meshes, and the workshop's errors."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from hubshape.case.resolved.case import Case
from hubshape.fem.errors import SolverError
from hubshape.fem.forming.setup import JoiningSetup
from hubshape.optimizer.ladder import Solve
from hubshape.optimizer.loop import Iterate
from hubshape.optimizer.variables import Design
from hubshape.postprocess.tracks import Tracks
from hubshape.runs.jobs.optimisation import Optimisation, warned
from hubshape.runs.jobs.production import Workshop
from hubshape.runs.store.production_records import Production
from hubshape.runs.store.records import SearchSummary, Sensitivity, VerificationStep, Verified
from hubshape.runs.store.summary import track_summaries
from hubshape.runs.store.verdict import LATER_FAILURE, NOT_VERIFIED

Estimate = Callable[[str, float], Tracks]
"""The tracks of a joint with one error of this size."""
_SHARES = np.geomspace(1e-3, 10, 200)
"""Of an error's size, at which the target is tried."""


def verified(
    run: Optimisation, case: Case, summary: SearchSummary, best: Iterate, finest: Solve | None, failure: str
) -> SearchSummary:
    """The summary with the ``finest`` solve of the ``best`` iterate, whose warnings replace the own mesh's.

    ``failure`` is why a finer mesh gave no result, and ``case`` is that of the best iterate.
    """
    summary = replace(summary, check_failure=failure or None)
    unverified = f"{NOT_VERIFIED}, so the target does not count as met: {failure}"
    if finest is None:
        return warned(
            replace(summary, joint=replace(summary.joint, warnings=[unverified])), summary.joint.warnings
        )
    target, tracks, presets = case.target, finest.tracks, [mesh.preset for mesh in run.finer]
    preset = next(solve.preset for solve in run.side_solves if solve.tracks is tracks)
    record, met = (
        run.verifications.record(preset, finest.design),
        target.is_met(tracks) and preset == presets[-1],
    )
    assert record.figures is not None
    history = [
        VerificationStep(
            simulation=run.before + (best.simulations if solve.design.bore is best.bore else solve.after),
            preset=solve.preset,
            rmse=target.rmse(solve.tracks),
        )
        for solve in run.side_solves
        if solve.preset in presets
    ]
    warnings = [f"{LATER_FAILURE}: {failure}" if met else unverified] * bool(failure)
    if any(case.process.deviations(case.setup, best.bore)):
        run.observer.note("trying the errors of the workshop")
    production, estimate = None, None
    try:
        production, estimate = estimate_production(run, case, best)
    except (SolverError, MemoryError) as error:
        warnings.append(f"the ways to stop the press were not compared: {error or 'the memory ran out'}")
    sensitivities = list(_sensitivities(run, case, best, tracks, estimate)) if met else None
    return replace(
        summary,
        verified=Verified(
            preset=preset,
            met=met,
            rmse=target.rmse(tracks),
            figures=record.figures,
            tracks=track_summaries(tracks, target.shown_pressures(tracks), case),
            history=history,
        ),
        sensitivities=sensitivities,
        production=production,
        total_seconds=run.seconds,
        joint=replace(summary.joint, warnings=[*warnings, *case.warnings, *record.warnings]),
    )


def estimate_production(
    run: Optimisation, case: Case, best: Iterate
) -> tuple[Production | None, Estimate | None]:
    """Neither, unless a press makes the joint and its solver can replay."""
    if not isinstance(case.setup, JoiningSetup):
        return None, None
    state = run.simulations.state(run.own.records[run.own.iterate(best.tracks)])
    setup = case.process.as_run(case.setup, state)
    workshop = Workshop(run.folder, case, setup, best.design, best.tracks, run.observer)
    if (model := workshop.model(run.verifications)) is None:
        return None, None

    def estimate(error: str, size: float) -> Tracks:
        name = "bore_diameter" if error == "diameter" else error
        return workshop.changed(model, "stroke", {name: np.array([size])})[0]

    return workshop.production(model), estimate


def _sensitivities(
    run: Optimisation, case: Case, best: Iterate, verified: Tracks, estimate: Estimate | None
) -> Iterator[Sensitivity]:
    """The effect of each error on the run's own mesh, added to the ``verified`` tracks.

    Without an ``estimate`` of it, each error is simulated.
    """
    for error, size, setup, bore in case.process.deviations(case.setup, best.bore):
        label, design = f"{error}{size:+.3g}".replace(".", "_"), Design(bore, best.values)
        try:
            tracks = (
                estimate(error, size)
                if estimate
                else run.verifications.tracks(label, setup, design, best.design)
            )
        except SolverError:
            yield Sensitivity(error=error, size=size, mean_change=np.nan, rms_change=np.nan, allowed=np.nan)
            continue
        changes = {name: tracks[name].pressure - own.pressure for name, own in best.tracks.items()}
        met = [
            case.target.is_met(
                {
                    name: replace(track, pressure=(track.pressure + share * changes[name]).clip(min=0))
                    for name, track in verified.items()
                }
            )
            for share in _SHARES
        ]
        yield Sensitivity(
            error=error,
            size=size,
            mean_change=next(iter(tracks.values())).mean - next(iter(best.tracks.values())).mean,
            rms_change=case.target.difference(tracks, best.tracks),
            allowed=size * np.append(0, _SHARES)[np.argmin([*met, False])],
        )
