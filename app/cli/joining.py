"""The commands that run the solver."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import hubshape
from hubshape.cli.common import AsJson, Assignments, CaseArgument, Out, column_rows, overrides, show

if TYPE_CHECKING:
    from hubshape.runs.store.records import JointSummary

_STATUS = {
    "converged": "the search has reached its goal",
    "stalled": "further simulations brought no gain",
    "budget": "the simulations or the schedule are used up",
    "unreachable": "this joint cannot give the target",
}


def optimize(
    case: CaseArgument, /, *, out: Out = None, assignments: Assignments = None, as_json: AsJson = False
) -> None:
    """Shape the bore until its pressure follows the target; on an existing run folder, resume."""
    result = hubshape.optimize(case, out=out, overrides=overrides(assignments), progress=True)
    search = result.search
    unverified = search.status == "stalled" and search.check_failure and not search.fatigue
    rows = [
        (
            "status",
            f"{search.status}: {'a verification gave no result' if unverified else _STATUS[search.status]}",
        ),
        ("simulations", f"{search.simulations}; the best is number {search.best_simulation}"),
        *search.method_rows(),
    ]
    if verified := search.verified:
        verdict = "met" if verified.met else "not shown to be met" if search.check_failure else "not met"
        rows.append(
            ("RMSE", f"{verified.rmse:.1f} MPa on the {verified.preset} mesh; the target is {verdict}")
        )
        joint = replace(result.joint, figures=verified.figures, tracks=verified.tracks)
    else:
        rows.append(("RMSE", f"{search.rmse:.1f} MPa, from {search.initial_rmse:.1f}; not verified"))
        joint = result.joint
    if search.fatigue and (limit := search.fatigue.endurance):
        label = "rating" if limit.rating else "endurance limit"
        rows.append((label, f"{limit.rating or limit}, predicted on the {limit.preset} mesh"))
    rows += search.production.rows() if search.production else ()
    show(result.summary, [*rows, *_joining_rows(joint, result)], as_json)


def design(
    case: CaseArgument, /, *, out: Out = None, assignments: Assignments = None, as_json: AsJson = False
) -> None:
    """Find the lightest joint that carries the case's load, and shape its bore; on its folder, resume."""
    from hubshape.runs.report.design import design_rows

    result = hubshape.design(case, out=out, overrides=overrides(assignments), progress=True)
    search, joint = result.search, result.joint
    if verified := search.verified:
        joint = replace(joint, figures=verified.figures, tracks=verified.tracks)
    # The contour that the last search started from is no input of the user's.
    rows = [row for row in _joining_rows(joint, result) if row[0] != "bore.contour"]
    made = search.production.rows() if search.production else ()
    show(result.summary, [*design_rows(search), *made, *rows], as_json)


def simulate(
    case: CaseArgument, /, *, out: Out = None, assignments: Assignments = None, as_json: AsJson = False
) -> None:
    """Simulate one joining of the bore as given."""
    result = hubshape.simulate(case, out=out, overrides=overrides(assignments), progress=True)
    show(result.summary, _joining_rows(result.joint, result), as_json)


def _joining_rows(joint: "JointSummary", result: "hubshape.SimulationResult") -> Iterator[tuple[str, str]]:
    figures = joint.figures
    yield "mean pressure", f"{figures.mean_pressure:.1f} MPa, {figures.contact_fraction:.0%} in contact"
    if figures.pressure_scatter is not None:
        yield "scatter", f"{figures.pressure_scatter:.1f} MPa RMS about the mean"
    for name, track in joint.tracks.items():
        if len(joint.tracks) > 1 and "-" not in name:
            yield f"  {name} track", f"{track.mean:.1f} MPa, {track.contact_fraction:.0%} in contact"
    yield from figures.process.rows(figures.hub_von_mises, joint.setting)
    yield from column_rows(result.summary)
    yield "results", str(result.folder)


COMMANDS: tuple[Callable[..., None], ...] = (optimize, design, simulate)
