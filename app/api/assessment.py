"""The public functions that load a joint, and choose among loaded ones."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from hubshape.api.arguments import optional_path, validates_arguments
from hubshape.api.data import CaseSource, as_file, takes_data
from hubshape.api.display import observing
from hubshape.case.resolved.case import load_case
from hubshape.formats.files import user_path
from hubshape.formats.record_files import as_dict, from_dict
from hubshape.geometry.errors import InputError
from hubshape.optimizer.ranking import Rating
from hubshape.runs.assessment.job import AssessmentResult, assess_run, run_assessment
from hubshape.runs.assessment.ranking_records import RankedDesign, RankingSummary
from hubshape.runs.store.assessment import read_assessment
from hubshape.runs.store.assessment_records import UNRATED, AssessmentSummary
from hubshape.runs.store.earlier import EARLIER_FORMAT, EARLIER_RESULTS
from hubshape.runs.store.folder import MANIFEST, as_run_folder
from hubshape.runs.store.snapshot import take_snapshot

# What must agree for two values of FS to be comparable.
_CONDITIONS = (
    "torque",
    "cycles",
    "steps",
    "friction",
    "cooling",
    "bending_moment",
    "material_length",
    "kinematic_share",
    "kinematic_rate",
)


@dataclass(frozen=True, eq=False)
class RankingResult:
    """Designs, the best first."""

    summary: dict[str, Any]
    """``best`` (a folder, or None if all are ruled out), ``designs`` and ``warnings``."""

    @cached_property
    def record(self) -> RankingSummary:
        """``summary`` as a typed record. Unlike the keys of ``summary``, its layout may change."""
        return from_dict(self.summary, RankingSummary, source="the summary")


@validates_arguments
@takes_data
def assess(
    case_or_run: CaseSource,
    *,
    out: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    progress: bool = False,
) -> AssessmentResult:
    """Put a joint through its torque cycles and twist it once: its rating, measures and capacity.

    For a case, the bore as given is simulated into the run folder ``out``. For a run folder, its best bore
    is assessed in place, and ``overrides`` may change only ``[load]`` and ``[tolerances]``. A joint that
    cannot hold the torque is a result, with the ``status`` "slips" or "yields".
    Errors are those of `optimize`.
    """
    path, folder = as_run_folder(as_file(case_or_run)), optional_path(out)
    if path is None:
        case = load_case(as_file(case_or_run), overrides, to_solve=False)
        case.joint()
        with observing(progress) as observer:
            return run_assessment(case, folder, observer)
    if not (path / MANIFEST).is_file():
        raise InputError(
            f"{path} holds no run; first run hubshape optimize or hubshape simulate with --out {path}"
        )
    if folder is not None and folder.resolve() != path.resolve():
        raise InputError(f"a run is assessed in its own folder, {path}; leave out --out")
    with observing(progress) as observer:
        return assess_run(path, overrides or {}, observer)


@validates_arguments
def rank(runs: Iterable[str | os.PathLike[str] | AssessmentResult], *, by: str = "fs") -> RankingResult:
    """Order assessed runs by their larger FS of shaft and hub; ties go to the lower hub stress.

    With ``by="endurance"``, the highest rating comes first.
    A design whose hub yields, or that cannot hold the torque, is ruled out and comes last. Raises
    `InputError` if a run has no assessment, or if the loads differ.
    """
    if isinstance(runs, str | os.PathLike):
        raise InputError("rank takes a list of run folders, not one path")
    if by not in ("fs", "endurance"):
        raise InputError(f'runs are ranked by "fs" or by "endurance", not by {by!r}')
    assessed = [
        (run.folder, run.record) if isinstance(run, AssessmentResult) else _stored(user_path(run))
        for run in runs
    ]
    if not assessed:
        raise InputError("rank needs at least one assessed run")
    first, load = assessed[0][0], _conditions(assessed[0][1], by)
    for folder, summary in assessed:
        other = _conditions(summary, by)
        if keys := [key for key in load if other[key] != load[key]]:
            raise InputError(
                f"{first} and {folder} were assessed with another load.{keys[0]} "
                f"({load[keys[0]]} and {other[keys[0]]}), so they cannot be ranked"
            )
    designs = [
        _design(*each) for each in sorted(assessed, key=lambda each: _rating(each[0], each[1], by).order)
    ]
    best, warnings = None if designs[0].ruled_out else designs[0].folder, []
    if best is None:
        warnings.append("every design is ruled out")
    if len({summary.preset for _, summary in assessed}) > 1:
        warnings.append("the runs differ in mesh.preset, on which a peak of FS depends")
    unrated = [str(folder) for folder, summary in assessed if summary.endurance and not summary.rating]
    if unrated and by == "endurance":
        warnings.append(f"{', '.join(unrated)}: {UNRATED}")
    old = [(str(folder), summary) for folder, summary in assessed if summary.model == EARLIER_FORMAT]
    if 0 < len(old) < len(assessed):
        warnings.append(
            f"an earlier model assessed {', '.join(folder for folder, _ in old)}, and today's the others, so "
            "their figures cannot be compared; assess the best.toml or case.toml of those in another folder"
        )
    elif any(EARLIER_RESULTS in summary.warnings for _, summary in old):
        warnings.append(EARLIER_RESULTS)
    return RankingResult(as_dict(RankingSummary(best=best, designs=designs, warnings=warnings)))


def _conditions(summary: AssessmentSummary, by: str) -> dict[str, Any]:
    load = summary.load.model_dump() | {"bending_moment": summary.rotating_moment}
    return {key: load[key] for key in (*_CONDITIONS, *["fs_limit"] * (by == "endurance"))}


def _rating(folder: Path, summary: AssessmentSummary, by: str) -> Rating:
    if by == "fs" or summary.cycle is None:
        return summary.standing
    if (carried := summary.rating or summary.endurance) is None:
        raise InputError(
            f"{folder} has no endurance limit; assess its best.toml or case.toml anew, "
            "a shrink fit with load.fs_limit"
        )
    return replace(summary.standing, endurance=carried.load)


def _design(folder: Path, summary: AssessmentSummary) -> RankedDesign:
    cycle = summary.cycle
    return RankedDesign(
        folder=str(folder),
        status=summary.status,
        fs=cycle.fs if cycle else None,
        hub_von_mises=cycle.hub_von_mises if cycle else None,
        hub_yield_strength=summary.hub_yield_strength,
        shaft_fs=cycle.shaft["fs"].max if cycle else None,
        hub_fs=cycle.hub["fs"].max if cycle else None,
        endurance=summary.endurance.load if summary.endurance else None,
        rating=summary.rating.load if summary.rating else None,
        ruled_out=summary.standing.ruled_out,
    )


def _stored(folder: Path) -> tuple[Path, AssessmentSummary]:
    if (found := read_assessment(folder, take_snapshot(folder))) is None:
        raise InputError(
            f"{folder} has no assessment of its present bore and load; first run: hubshape assess {folder}"
        )
    return folder, found[0]
