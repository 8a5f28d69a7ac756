"""The options and the output that commands share."""

import json
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import groupby
from typing import Annotated, Any

from cyclopts import Parameter

CaseArgument = Annotated[str, Parameter(help="A TOML file, or the name of a bundled case.")]
Out = Annotated[str | None, Parameter(help="The run folder; by default results/CASE.")]
Assignments = Annotated[
    list[str] | None,
    Parameter(name="--set", negative=(), help="Override a key of the case: section.key=value. Repeatable."),
]
AsJson = Annotated[
    bool, Parameter(name="--json", negative=(), show_default=False, help="Print one JSON object.")
]


def overrides(assignments: list[str] | None) -> dict[str, Any]:
    """The values of ``--set`` by key."""
    from hubshape.case.keys.file import parse_overrides

    return parse_overrides(assignments or [])


def column_rows(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """A row for each input table: its name, and the columns and units that were read from it."""
    from hubshape.formats.tables.table import Taken

    for table, columns in groupby(summary.get("columns", []), lambda column: column["table"]):
        yield table, ", ".join(str(Taken(**column)) for column in columns)


def show(summary: dict[str, Any], rows: Iterable[tuple[str, str]], as_json: bool) -> None:
    """Print the summary as JSON, or else the labelled rows and the summary's warnings."""
    if as_json:
        _print(json.dumps(summary, allow_nan=False))
        return
    rows = list(rows)
    width = max(len(label) for label, _ in rows)
    lines = [f"{label:<{width}}  {text}" for label, text in rows]
    _print("\n".join([*lines, *(f"warning: {warning}" for warning in summary.get("warnings", []))]))


def _print(text: str) -> None:
    try:
        print(text, flush=True)
    except OSError as error:
        # Else Python would try the closed pipe or the full disk once more as it exits, and complain.
        with suppress(OSError):
            sys.stdout.close()
        raise OSError(error.errno, error.strerror, "standard output") from None
