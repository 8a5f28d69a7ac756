"""The command that fits the tool to measurements."""

from collections.abc import Callable, Iterator
from typing import Annotated, Any

from cyclopts import Parameter

import hubshape
from hubshape.cli.common import AsJson, Assignments, overrides, show


def calibrate(
    file: Annotated[str, Parameter(help="A calibration file, or series-A for the bundled one.")],
    /,
    *,
    out: Annotated[str | None, Parameter(help="The folder for the results; by default results/FILE.")] = None,
    assignments: Assignments = None,
    as_json: AsJson = False,
) -> None:
    """Fit tool settings to measurements on several joints; on an existing folder, resume."""
    summary = hubshape.calibrate(file, out=out, overrides=overrides(assignments), progress=True).summary
    show(summary, _rows(summary), as_json)


def _rows(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "status", f"{summary['status']} after {summary['simulations']} simulations"
    for key, setting in summary["settings"].items():
        yield key, f"{setting['value']:.5g} ± {float(format(setting['uncertainty'], '.2g')):g}"
    yield "chi-square", f"{summary['chi_square']:.2f} over {len(summary['measurements'])} measurements"
    for datum in summary["measurements"]:
        spread = f"± {datum['uncertainty']:g} {datum['unit']}"
        if isinstance(datum["value"], list):
            place, off = datum.get("track", ""), datum["residual"] * datum["uncertainty"]
            told = f"model {off:.3g} RMS from {len(datum['value'])} points given {spread}"
        else:
            place = f"z = {datum['z']:g}" if "z" in datum else datum.get("track", "")
            told = f"model {float(format(datum['model'], '.4g')):g}, given {datum['value']:g} {spread}"
        yield (
            f"  {datum['joint']} {datum['quantity']} {place}",
            f"{told}: {datum['residual']:+.1f} uncertainties",
        )
    yield "results", summary["folder"]


COMMANDS: tuple[Callable[..., None], ...] = (calibrate,)
