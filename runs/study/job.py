"""A study from its file to its table and report."""

import os
import time
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hubshape.formats.record_files import as_dict, from_dict
from hubshape.geometry.errors import InputError
from hubshape.runs.study.cases import describe, resolve_variants
from hubshape.runs.study.file import Study
from hubshape.runs.study.folder import RECORDS, CaseRun, StudyFolder, open_study
from hubshape.runs.study.records import StudySummary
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

    @cached_property
    def record(self) -> StudySummary:
        """``summary`` as a typed record. Unlike the keys of ``summary``, its layout may change."""
        return from_dict(self.summary, StudySummary, source="the summary")


class StudyObserver:
    """Is told of the progress of a study. This base class ignores everything."""

    def note(self, text: str) -> None:
        """Something that the user should know, in one line."""

    def waiting(self, text: str) -> None:
        """The study cannot go on until the cluster has a worker; ``text`` says so."""

    def planned(self, cases: int, ended: int) -> None:
        """The study has this many different cases, of which some have ``ended`` in a previous run."""

    def case_ended(self, status: str, text: str) -> None:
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
    observer.note(f"validating {study.size} cases")
    path = out or Path("results", study.path.stem)
    variants = resolve_variants(study, base, overrides, to_solve=not (path / RECORDS).exists())
    with open_study(path, study, variants) as folder:
        case_runs = list(dict.fromkeys(folder.case_runs))
        pending = [case_run for case_run in case_runs if case_run.status == "pending"]
        observer.planned(len(case_runs), len(case_runs) - len(pending))
        if pending:
            with _cluster(cluster, pending, study) as client:
                _run_pending(client, study, folder, pending, observer)
        summary = write_summary(study, folder)
        write_study_report(folder.path, summary)
        return StudyResult(folder.path, as_dict(summary))


def _cluster(
    cluster: int | str | None, pending: Sequence[CaseRun], study: Study
) -> "AbstractContextManager[Client]":
    from hubshape.runs.study.cluster import MOST_WORKERS, existing_cluster, fitting_workers, local_cluster

    if isinstance(cluster, str):
        return existing_cluster(cluster)
    workers = cluster or fitting_workers((case_run.variant.case for case_run in pending), study.commands)
    return local_cluster(min(workers, len(pending), MOST_WORKERS))


def _run_pending(
    client: "Client", study: Study, folder: StudyFolder, pending: Sequence[CaseRun], observer: StudyObserver
) -> None:
    from hubshape.runs.study.dispatch import dispatch

    if workers := len(client.nthreads()):
        observer.note(f"workers: {workers}; each loads the solver first, which is slow after an installation")
    due = _update_table(folder)
    try:
        with closing(dispatch(client, study, folder, pending, observer.waiting)) as ended:
            for case_run in ended:
                name = describe(case_run.variant.parameters)
                observer.case_ended(case_run.status, f"{name}: {case_run.message or case_run.status}")
                if time.monotonic() > due:
                    due = _update_table(folder)
    except (KeyboardInterrupt, InputError):
        for warning in write_table(folder):
            observer.note(warning)
        raise


def _update_table(folder: StudyFolder) -> float:
    """Write the table, and return when to do so next. Writing then takes at most 5 % of the study's time."""
    started = time.monotonic()
    write_table(folder)
    return started + 20 * (time.monotonic() - started)
