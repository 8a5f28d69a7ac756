"""A study from its file to its table and report."""

import os
import time
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hubshape.geometry.errors import InputError
from hubshape.runs.study.cases import describe, resolve_members
from hubshape.runs.study.file import Study
from hubshape.runs.study.folder import RECORDS, Slot, StudyFolder, open_study
from hubshape.runs.study.report import write_study_report
from hubshape.runs.study.results import write_summary, write_table

if TYPE_CHECKING:
    from distributed import Client


@dataclass(frozen=True, eq=False)
class StudyResult:
    """The cases of a study, and how each ended."""

    folder: Path
    """The study's folder."""
    summary: dict[str, Any] = field(repr=False)
    """The content of ``summary.json``."""


class StudyObserver:
    """Hears of a study as it goes. This one ignores everything."""

    def note(self, text: str) -> None:
        """Something that the user should know, in one line."""

    def planned(self, cases: int, settled: int) -> None:
        """The study has this many different cases, of which some were settled by an earlier run."""

    def settled(self, status: str, text: str) -> None:
        """A case has ended; ``text`` names it, with the cause if it is not "done"."""


def run_study(
    study: Study,
    base: str | os.PathLike[str] | None,
    overrides: Mapping[str, Any],
    out: Path | None,
    cluster: int | str | None,
    observer: StudyObserver,
) -> StudyResult:
    """Run the cases that the folder lacks. ``cluster`` is a number of local workers, or an address."""
    observer.note(f"checking {len(study.points)} cases")
    path = out or Path("results", study.path.stem)
    members = resolve_members(study, base, overrides, to_solve=not (path / RECORDS).exists())
    with open_study(path, study, members) as folder:
        slots = list(dict.fromkeys(folder.slots))
        pending = [slot for slot in slots if slot.status == "pending"]
        observer.planned(len(slots), len(slots) - len(pending))
        if pending:
            with _cluster(cluster, pending, study) as client:
                _run_pending(client, study, folder, pending, observer)
        summary = write_summary(study, folder)
        write_study_report(folder.path, summary)
        return StudyResult(folder.path, summary)


def _cluster(
    cluster: int | str | None, pending: Sequence[Slot], study: Study
) -> "AbstractContextManager[Client]":
    from hubshape.runs.study.cluster import MOST_WORKERS, existing_cluster, fitting_workers, local_cluster

    if isinstance(cluster, str):
        return existing_cluster(cluster)
    workers = cluster or fitting_workers((slot.member.case for slot in pending), study.commands)
    return local_cluster(min(workers, len(pending), MOST_WORKERS))


def _run_pending(
    client: "Client", study: Study, folder: StudyFolder, pending: Sequence[Slot], observer: StudyObserver
) -> None:
    from hubshape.runs.study.dispatch import dispatch

    workers = len(client.nthreads())
    observer.note(f"workers: {workers}" if workers else "the scheduler has no worker yet; waiting for one")
    due = _write_table_in_passing(folder)
    try:
        with closing(dispatch(client, study, folder, pending)) as settled:
            for slot in settled:
                name = describe(slot.member.parameters)
                observer.settled(slot.status, f"{name}: {slot.message or slot.status}")
                if time.monotonic() > due:
                    due = _write_table_in_passing(folder)
    except (KeyboardInterrupt, InputError):
        for warning in write_table(folder):
            observer.note(warning)
        raise


def _write_table_in_passing(folder: StudyFolder) -> float:
    """Write the table, and give the time before which it is not worth doing so again."""
    started = time.monotonic()
    write_table(folder)
    return started + 20 * (time.monotonic() - started)
