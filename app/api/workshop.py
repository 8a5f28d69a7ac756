"""The public functions that lead to a part, and back from a measured one."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from hubshape.api.arguments import optional_path, validates_arguments
from hubshape.api.data import CaseSource, as_file, takes_data
from hubshape.api.display import observing
from hubshape.formats.files import user_path
from hubshape.geometry.metrology.measurement import Probing
from hubshape.runs.workshop.correction import CorrectionFiles, CorrectionResult, run_correction
from hubshape.runs.workshop.design import load_design
from hubshape.runs.workshop.export import ExportResult, run_export
from hubshape.runs.workshop.press_setting import AdjustmentResult, run_adjustment


@validates_arguments
@takes_data
def export(
    source: CaseSource,
    *,
    out: str | os.PathLike[str],
    format: str | None = None,
    angle_step: float = 1.0,
    z_step: float = 0.1,
    force: bool = False,
    overrides: Mapping[str, Any] | None = None,
    progress: bool = False,
) -> ExportResult:
    """Write the joint for another program. ``source`` is a case, or a run folder for its best bore.

    ``format`` is "step", "stl", "points", "vtu", "calculix", "drawing" or "blank"; by default that of the
    suffix of ``out``. "vtu" to a ``.pvd`` file writes every load step.
    ``angle_step`` (degrees) and ``z_step`` (mm) space "points" and "stl". Only ``force`` overwrites a file.

    Raises `InputError` for bad input, and `SolverError` if the format needs a joining that fails.
    """
    design = load_design(as_file(source), overrides)
    grid = design.grid(angle_step, z_step)
    with observing(progress) as observer:
        return run_export(design, format, user_path(out), grid, force, observer)


@validates_arguments
@takes_data
def adjust(
    source: CaseSource,
    *,
    growth: float,
    overrides: Mapping[str, Any] | None = None,
    progress: bool = False,
) -> AdjustmentResult:
    """Correct the press's stroke and force, from a part that was joined at their nominal values.

    ``growth`` is that of its hub's outer diameter in mm, as the mean at 1/8, 3/8, 5/8 and 7/8 of its length.
    The other arguments and the errors are those of `export`.
    """
    with observing(progress) as observer:
        return run_adjustment(load_design(as_file(source), overrides), growth, observer)


@validates_arguments
@takes_data
def correct(
    source: CaseSource,
    points: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    out: str | os.PathLike[str],
    probe_radius: float = 0.0,
    z_offset: float | None = None,
    turned_over: bool = False,
    same_round: bool = False,
    as_made: str | os.PathLike[str] | None = None,
    angle_step: float = 1.0,
    z_step: float = 0.1,
    force: bool = False,
    overrides: Mapping[str, Any] | None = None,
) -> CorrectionResult:
    """Write lathe points that make up for the form error of measured parts, with a plot.

    ``points`` are tables with x, y, z in mm: one for each round so far, oldest first, each of a part that was
    cut with the points corrected by those before it. With ``same_round`` the parts were all cut with the
    nominal points, and are averaged.

    ``probe_radius`` (mm) is the ball's, if the points are its centres. ``z_offset`` (mm) is their z at the
    hub's face z = 0, and ``turned_over`` says that their z runs against the hub's. ``as_made`` names a case
    file to write with the last part's bore, for `simulate`. The other arguments are those of `export`.
    """
    design = load_design(as_file(source), overrides)
    design.case.joint("a correction")
    names = [points] if isinstance(points, str | os.PathLike) else points
    files = CorrectionFiles(
        measured=[user_path(name) for name in names],
        same_round=same_round,
        out=user_path(out),
        as_made=optional_path(as_made),
        force=force,
    )
    grid = design.grid(angle_step, z_step)
    return run_correction(design, files, Probing(probe_radius, z_offset, turned_over), grid)
