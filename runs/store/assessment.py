"""The assessment in a run folder. One of another bore or another load is never given out."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from hubshape.formats.files import write_json
from hubshape.formats.record_files import read_record
from hubshape.geometry.bore import Bore
from hubshape.postprocess.fatigue.assessment import Assessment
from hubshape.runs.store.archive import load_archive, save_archive
from hubshape.runs.store.assessment_records import AssessmentSummary
from hubshape.runs.store.earlier import EARLIER_FORMAT, earlier_warnings, is_earlier
from hubshape.runs.store.folder import ASSESSMENT, SUMMARY, published
from hubshape.runs.store.snapshot import Snapshot, take_snapshot
from hubshape.runs.store.verdict import with_verdict

MAPS = "maps.npz"


def read_assessment(folder: Path, run: Snapshot | None = None) -> tuple[AssessmentSummary, Assessment] | None:
    """The summary and the maps, if they are of the run's present best bore and ``[load]``."""
    if not all((folder / ASSESSMENT / name).is_file() for name in (SUMMARY, MAPS)):
        return None
    run = run or take_snapshot(folder)
    summary = read_record(folder / ASSESSMENT / SUMMARY, AssessmentSummary, run.case.process.records)
    if run.best is None or summary.load.model_dump() != run.case.settings.load.model_dump():
        return None
    if summary.model == EARLIER_FORMAT:
        summary = replace(summary, warnings=[*earlier_warnings(run.manifest, run.case), *summary.warnings])
    if not is_earlier(run.manifest):
        summary = replace(summary, warnings=with_verdict(summary.warnings, run))
    assessment = load_archive(folder / ASSESSMENT / MAPS, Assessment)
    return (summary, assessment) if _same(assessment.bore, run.best.iterate.bore) else None


def write_assessment(folder: Path, summary: AssessmentSummary, assessment: Assessment) -> None:
    """Write both files."""
    # The summary marks an assessment as whole, so it goes first and comes last.
    drop_assessment(folder)
    save_archive(folder / ASSESSMENT / MAPS, assessment)
    write_json(folder / ASSESSMENT / SUMMARY, published(summary, folder))


def drop_assessment(folder: Path) -> None:
    """Remove both files."""
    for name in (SUMMARY, MAPS):
        (folder / ASSESSMENT / name).unlink(missing_ok=True)


def _same(one: Bore, other: Bore) -> bool:
    return np.array_equal(one.radii, other.radii) and np.array_equal(one.z, other.z)
