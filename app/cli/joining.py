"""The commands that run the solver."""

from collections.abc import Callable, Iterator

import hubshape
from hubshape.cli.common import AsJson, Assignments, CaseArgument, Out, column_rows, overrides, show

_STATUS = {
    "converged": "the search has converged",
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
    rows = [
        ("status", f"{search.status}: {_STATUS[search.status]}"),
        ("simulations", f"{search.simulations}; the best is number {search.best_simulation}"),
        ("RMSE", f"{search.rmse:.1f} MPa, from {search.initial_rmse:.1f}"),
    ]
    show(result.summary, [*rows, *_joining_rows(result)], as_json)


def simulate(
    case: CaseArgument, /, *, out: Out = None, assignments: Assignments = None, as_json: AsJson = False
) -> None:
    """Simulate one joining of the bore as given."""
    result = hubshape.simulate(case, out=out, overrides=overrides(assignments), progress=True)
    show(result.summary, _joining_rows(result), as_json)


def _joining_rows(result: "hubshape.SimulationResult") -> Iterator[tuple[str, str]]:
    joint, figures = result.joint, result.joint.figures
    yield "mean pressure", f"{figures.mean_pressure:.1f} MPa, {figures.contact_fraction:.0%} in contact"
    for name, track in joint.tracks.items():
        if name != "round":
            yield f"  {name} track", f"{track.mean:.1f} MPa, {track.contact_fraction:.0%} in contact"
    yield from figures.process.rows(figures.hub_von_mises, joint.setting)
    yield from column_rows(result.summary)
    yield "results", str(result.folder)


COMMANDS: tuple[Callable[..., None], ...] = (optimize, simulate)
