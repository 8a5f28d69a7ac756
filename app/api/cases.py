"""The public functions that list, write and describe cases. None of them runs the solver.

SciPy is imported late, as `cases` should answer at once.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hubshape.api.arguments import optional_path, validates_arguments
from hubshape.api.data import CaseSource, as_file, takes_data
from hubshape.case.keys.file import bundled_cases, read_case_file

if TYPE_CHECKING:
    from hubshape.geometry.bore import Bore


@dataclass(frozen=True, eq=False)
class ProfileResult:
    """A bore and the properties of its sections."""

    summary: dict[str, Any]
    """The properties by name, in mm and degrees, and ``warnings``."""
    bore: Bore = field(repr=False)


def cases() -> dict[str, str]:
    """The titles of the bundled cases, by name."""
    return {name: read_case_file(path, {}).title for name, path in bundled_cases().items()}


@validates_arguments
@takes_data
def init(
    case: CaseSource,
    file: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
) -> Path:
    """Write a case, commented, to ``file`` (by default ``<case>.toml``), with its tables beside it.

    It overwrites nothing. Returns the file's path.
    """
    from hubshape.case.resolved.starter import write_starter
    from hubshape.runs.checks.examples import write_example
    from hubshape.runs.checks.kinds import EXAMPLES

    path = optional_path(file)
    if str(case) in EXAMPLES and not Path(as_file(case)).is_file():
        return write_example(str(case), path, overrides or {})
    return write_starter(as_file(case), path, overrides or {})


@validates_arguments
@takes_data
def profile(case: CaseSource, *, overrides: Mapping[str, Any] | None = None) -> ProfileResult:
    """The section properties of a named profile (at a diameter of 25 mm), or of a case's bore."""
    from hubshape.case.resolved.case import load_bore
    from hubshape.case.resolved.sources import reading_warnings
    from hubshape.geometry.properties import section_properties
    from hubshape.runs.store.summary import bore_warnings

    bore, tables = load_bore(as_file(case), overrides or {})
    warnings = [*bore_warnings(bore), *reading_warnings(tables, bore)]
    return ProfileResult({**section_properties(bore), "warnings": warnings}, bore)
