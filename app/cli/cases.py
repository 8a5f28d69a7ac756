"""The commands that list, write and describe cases."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

import hubshape
from hubshape.cli.common import AsJson, Assignments, CaseArgument, overrides, show


def profile(
    name: Annotated[str, Parameter(help="A named profile (M48, U-1 to U-5, round), or a case.")],
    /,
    *,
    assignments: Assignments = None,
    as_json: AsJson = False,
) -> None:
    """Print the section properties of a profile, or of a case's bore."""
    summary = hubshape.profile(name, overrides=overrides(assignments)).summary
    rows = [
        ("largest flank angle", f"{summary['flank_angle']:.2f}°"),
        ("least radius of curvature", f"{summary['min_curvature_radius']:.3f} mm"),
        ("largest eccentricity", f"{summary['max_eccentricity']:.4f}"),
        ("area at z = 0", f"{summary['area']:.2f} mm²"),
        ("equivalent diameter at z = 0", f"{summary['equivalent_diameter']:.2f} mm"),
    ]
    show(summary, rows, as_json)


def cases(*, as_json: AsJson = False) -> None:
    """List the bundled cases."""
    from hubshape.runs.checks.kinds import EXAMPLES

    titles = hubshape.cases()
    summary = {
        "cases": [{"name": name, "title": title} for name, title in titles.items()],
        "checks": [{"name": name, "check": kind} for name, kind in EXAMPLES.items()],
    }
    examples = [(name, f"Example for hubshape check {kind}") for name, kind in EXAMPLES.items()]
    show(summary, [*titles.items(), *examples], as_json)


def init(
    case: CaseArgument,
    file: Annotated[Path | None, Parameter(help="The file to write; by default CASE.toml.")] = None,
    /,
    *,
    assignments: Assignments = None,
    as_json: AsJson = False,
) -> None:
    """Write a case out, commented, to edit."""
    path = str(hubshape.init(case, file, overrides=overrides(assignments)))
    show({"file": path}, [("wrote", path)], as_json)


COMMANDS: tuple[Callable[..., None], ...] = (profile, cases, init)
