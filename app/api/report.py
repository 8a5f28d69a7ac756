"""The public function that writes a run's report."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from hubshape.api.arguments import validates_arguments
from hubshape.formats.files import user_path
from hubshape.runs.report.run import write_report
from hubshape.runs.store.folder import REPORT
from hubshape.runs.store.outputs import figure_files


@dataclass(frozen=True, eq=False)
class ReportResult:
    """A report that has been written."""

    path: Path
    """The path of ``report.html``."""
    summary: dict[str, Any]
    """The paths ``report`` and ``figures``, and ``warnings`` about what is missing from the report."""


@validates_arguments
def report(run: str | os.PathLike[str], *, figures: Literal["svg", "pdf", "png"] = "svg") -> ReportResult:
    """Write ``report.html`` and ``figures/`` in a run folder. The run may still be going.

    ``figures`` is a format to write besides SVG. Raises `InputError` if ``run`` is no run folder.
    """
    folder = user_path(run)
    warnings = write_report(folder, figures)
    files = [str(path) for path in figure_files(folder) if path.suffix == f".{figures}"]
    return ReportResult(
        folder / REPORT, {"report": str(folder / REPORT), "figures": files, "warnings": warnings}
    )
