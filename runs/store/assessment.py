"""The assessment in a run folder. One of another bore or another load is never given out."""

import shutil
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from hubshape.formats.files import PARTIAL, write_json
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
_STAGED = f"{PARTIAL}assessment-"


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


def write_assessment(
    folder: Path,
    summary: AssessmentSummary,
    assessment: Assessment,
    write_load: Callable[[], None] | None = None,
) -> None:
    """Replace the run's assessment. The last one stays until the files of this one are on the disk.

    ``write_load`` puts the new ``[load]`` into the run's case, at the moment when the files change places.
    """
    (place := folder / ASSESSMENT).mkdir(exist_ok=True)
    for leftover in filter(Path.is_dir, folder.glob(f"{_STAGED}*")):
        shutil.rmtree(leftover)
    with TemporaryDirectory(prefix=_STAGED, dir=folder) as staged:
        save_archive(Path(staged, MAPS), assessment)
        write_json(Path(staged, SUMMARY), published(summary, folder))
        with _uninterrupted():
            if write_load:
                write_load()
            # The summary marks an assessment as whole, so it goes first and comes last.
            (place / SUMMARY).unlink(missing_ok=True)
            for name in (MAPS, SUMMARY):
                Path(staged, name).replace(place / name)


def write_summary(folder: Path, summary: AssessmentSummary) -> None:
    """Replace the summary alone, by one of the same bore and load."""
    write_json(folder / ASSESSMENT / SUMMARY, published(summary, folder))


def drop_assessment(folder: Path) -> None:
    """Remove both files."""
    for name in (SUMMARY, MAPS):
        (folder / ASSESSMENT / name).unlink(missing_ok=True)


def _same(one: Bore, other: Bore) -> bool:
    return np.array_equal(one.radii, other.radii) and np.array_equal(one.z, other.z)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C takes effect only when the block has ended. It reaches only the main thread."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed = []
    signal.signal(signal.SIGINT, lambda number, frame: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if pressed:
            signal.raise_signal(signal.SIGINT)
