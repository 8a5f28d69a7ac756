"""What an optimisation verifies before it hands a bore over: finer meshes, and the workshop's errors."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hubshape.case.resolved.case import Case
from hubshape.fem.errors import SolverError
from hubshape.optimizer.ladder import Solve
from hubshape.optimizer.loop import Iterate
from hubshape.optimizer.variables import Design
from hubshape.postprocess.tracks import Tracks
from hubshape.runs.jobs.optimisation import Optimisation, warned
from hubshape.runs.store.records import SearchSummary, Sensitivity, VerificationStep, Verified
from hubshape.runs.store.summary import track_summaries
from hubshape.runs.store.verdict import LATER_FAILURE, NOT_VERIFIED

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
    sensitivities = list(_sensitivities(run, case, best, tracks)) if met else None
    return replace(
        summary,
        verified=Verified(
            preset=preset,
            met=met,
            rmse=target.rmse(tracks),
            figures=record.figures,
            tracks=track_summaries(tracks, target.pressures(tracks)),
            history=history,
        ),
        sensitivities=sensitivities,
        total_seconds=run.seconds,
        joint=replace(summary.joint, warnings=[*warnings, *case.warnings, *record.warnings]),
    )


def _sensitivities(run: Optimisation, case: Case, best: Iterate, verified: Tracks) -> Iterator[Sensitivity]:
    """Each error is simulated on the run's own mesh, and its effect added to the ``verified`` tracks."""
    run.observer.note("trying the errors of the workshop")
    for error, size, setup, bore in case.process.deviations(case.setup, best.bore):
        label = f"{error}{size:+.3g}".replace(".", "_")
        try:
            tracks = run.verifications.tracks(label, setup, Design(bore, best.values), best.design)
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
