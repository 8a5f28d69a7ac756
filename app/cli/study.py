"""The command for studies."""

from collections.abc import Callable
from typing import Annotated

from cyclopts import Parameter

import hubshape
from hubshape.cli.common import AsJson, Assignments, overrides, show


def study(
    file: Annotated[
        str, Parameter(help="A TOML file, or a bundled study: stroke-wedge, target-variants, tolerances.")
    ],
    /,
    *,
    workers: Annotated[
        int | None, Parameter(help="Local workers; by default as many as cores and memory allow.")
    ] = None,
    scheduler: Annotated[str | None, Parameter(help="The address of an existing Dask scheduler.")] = None,
    case: Annotated[
        str | None, Parameter(help="Another base case: a file, a bundled case, or a run folder.")
    ] = None,
    out: Annotated[str | None, Parameter(help="The study's folder; by default results/FILE.")] = None,
    assignments: Assignments = None,
    as_json: AsJson = False,
) -> None:
    """Run many cases on Dask; on an existing folder, run those that are missing."""
    result = hubshape.study(
        file,
        out=out,
        case=case,
        overrides=overrides(assignments),
        workers=workers,
        scheduler=scheduler,
        progress=True,
    )
    from hubshape.runs.study.report import headlines

    counts = ", ".join(f"{count} {status}" for status, count in result.record.counts.items() if count)
    show(
        result.summary,
        [("cases", counts), *headlines(result.record), ("results", str(result.folder))],
        as_json,
    )


COMMANDS: tuple[Callable[..., None], ...] = (study,)
