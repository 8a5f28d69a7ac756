"""The public function of the closed-form checks. It runs no finite elements."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from hubshape.api.arguments import validates_arguments
from hubshape.formats.files import plain
from hubshape.geometry.errors import InputError
from hubshape.runs.checks.file import read_check
from hubshape.runs.checks.kinds import KINDS
from hubshape.standards.errors import RangeError
from hubshape.standards.worksheet import Step


@dataclass(frozen=True, eq=False)
class CheckResult:
    """The result of a closed-form check."""

    summary: dict[str, Any]
    """Every value by its key, with ``check``, ``title`` and ``warnings``. An infinite one is None."""
    steps: tuple[Step, ...] = field(repr=False)
    """The same values in the order of the calculation, each with its label and unit."""


@validates_arguments
def check(
    kind: str, file: str | os.PathLike[str], *, overrides: Mapping[str, Any] | None = None
) -> CheckResult:
    """Make a closed-form check.

    ``kind`` is "press-fit", "cone", "key", "spline", "polygon", "shaft", "fit-fatigue", "wear",
    "staircase", "s-n" or "miner". ``file`` is a TOML file or a bundled example's name; "press-fit", "key"
    and "spline" take a case too, and the last three kinds a table. ``overrides`` are values by dotted key.

    Raises `InputError` for bad input, and for input that the method does not cover. A safety that is too
    low is no error: it stands in the summary's ``warnings``.
    """
    given = read_check(kind, file, overrides or {})
    try:
        sheet = KINDS[kind].method(**given.sections)
    except RangeError as error:
        raise InputError(str(error)) from None
    summary = {"check": kind, "title": given.title} | plain(sheet.summary())
    if given.columns:
        summary["columns"] = [asdict(column) for column in given.columns]
    summary["warnings"] = [*given.warnings, *summary["warnings"]]
    return CheckResult(summary, tuple(sheet.steps))
