"""The command of the closed-form checks."""

import math
from collections.abc import Callable
from typing import Annotated, Any

from cyclopts import Parameter

import hubshape
from hubshape.cli.common import AsJson, Assignments, column_rows, overrides, show


def check(
    kind: Annotated[
        str,
        Parameter(
            help="press-fit, cone, key, spline, polygon, shaft, fit-fatigue, wear, staircase, s-n or miner."
        ),
    ],
    file: Annotated[
        str,
        Parameter(
            help="A TOML file, or a bundled example such as shoulder-34CrMo4. For press-fit, key and spline "
            "also a case; for staircase, s-n and miner also a table."
        ),
    ],
    /,
    *,
    assignments: Assignments = None,
    as_json: AsJson = False,
) -> None:
    """Make a closed-form check, and print its intermediate values."""
    result = hubshape.check(kind, file, overrides=overrides(assignments))
    rows, group = [(f"check {kind}", result.summary["title"] or file), *column_rows(result.summary)], ""
    for step in result.steps:
        if step.group and step.group != group:
            rows.append((step.group.replace("_", " "), ""))
        group = step.group
        unit = step.unit if step.unit in ("", "°") or step.value is None else f" {step.unit}"
        rows.append((f"  {step.label}" if group else step.label, _text(step.value) + unit))
    show(result.summary, rows, as_json)


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or value == math.inf:
        return "unlimited"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e6 else f"{value:.4g}"
    return str(value)


COMMANDS: tuple[Callable[..., None], ...] = (check,)
