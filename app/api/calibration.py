"""The public function that fits the tool to measurements."""

import os
from collections.abc import Mapping
from typing import Any

from hubshape.api.arguments import optional_path, validates_arguments
from hubshape.api.display import observing
from hubshape.formats.files import user_path
from hubshape.runs.calibration.file import load_calibration
from hubshape.runs.calibration.job import CalibrationResult, run_calibration


@validates_arguments
def calibrate(
    file: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    progress: bool = False,
) -> CalibrationResult:
    """Fit tool settings to measurements on several joints. On an existing folder it resumes.

    ``file`` is a calibration file or the bundled "series-A", ``out`` the folder (by default
    ``results/<file>``), ``overrides`` case keys that hold for every joint.

    Raises `InputError` for bad input, and `SolverError` if a joint cannot be simulated at the start.
    """
    calibration = load_calibration(user_path(file), overrides or {})
    with observing(progress) as observer:
        return run_calibration(calibration, optional_path(out), observer)
