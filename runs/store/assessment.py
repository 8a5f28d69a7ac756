"""The assessment in a run folder. One of another bore or another load is never given out."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from hubshape.geometry.bore import Bore
from hubshape.optimizer.ranking import Rating
from hubshape.postprocess.fatigue.assessment import Assessment
from hubshape.runs.files import plain, write_json
from hubshape.runs.store.archive import load_archive, save_archive
from hubshape.runs.store.folder import ASSESSMENT, SUMMARY
from hubshape.runs.store.records import AssessmentSummary, read_shaped
from hubshape.runs.store.snapshot import Snapshot, take_snapshot

MAPS = "maps.npz"


def read_assessment(folder: Path, run: Snapshot | None = None) -> tuple[dict[str, Any], Assessment] | None:
    """The summary and the maps, if they are of the run's present best bore and ``[load]``."""
    if not all((folder / ASSESSMENT / name).is_file() for name in (SUMMARY, MAPS)):
        return None
    run = run or take_snapshot(folder)
    summary = read_shaped(folder / ASSESSMENT / SUMMARY, AssessmentSummary)
    if run.best is None or summary["load"] != run.case.settings.load.model_dump():
        return None
    assessment = load_archive(folder / ASSESSMENT / MAPS, Assessment)
    return (summary, assessment) if _same(assessment.bore, run.best.iterate.bore) else None


def write_assessment(folder: Path, summary: dict[str, Any], assessment: Assessment) -> dict[str, Any]:
    """Write both files, and return the summary as it was written."""
    summary = plain(summary | {"folder": str(folder)})
    # The summary marks an assessment as whole, so it goes first and comes last.
    drop_assessment(folder)
    save_archive(folder / ASSESSMENT / MAPS, assessment)
    write_json(folder / ASSESSMENT / SUMMARY, summary)
    return summary


def drop_assessment(folder: Path) -> None:
    """Remove both files."""
    for name in (SUMMARY, MAPS):
        (folder / ASSESSMENT / name).unlink(missing_ok=True)


def rating_of(summary: dict[str, Any]) -> Rating:
    """What the choice among designs rests on."""
    if summary["status"] != "holds":
        return Rating(math.inf, math.inf, summary["hub_yield_strength"])
    return Rating(summary["fs"], summary["hub_von_mises"], summary["hub_yield_strength"])


def _same(one: Bore, other: Bore) -> bool:
    return np.array_equal(one.radii, other.radii) and np.array_equal(one.z, other.z)
