"""The public function for studies, and their progress on standard error."""

import logging
import os
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from hubshape.api.arguments import optional_path, validates_arguments
from hubshape.geometry.errors import InputError
from hubshape.runs.study.file import read_study
from hubshape.runs.study.job import StudyObserver, StudyResult, run_study


@validates_arguments
def study(
    file: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    case: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> StudyResult:
    """Run many cases on Dask. On an existing folder it runs only those that are missing.

    ``file`` is a TOML file or a bundled study's name, ``out`` the folder (by default ``results/<study>``).
    ``case`` takes the place of the file's base case, and ``overrides`` act on every case. The cases run on
    ``workers`` local processes (by default as many as cores and memory allow), or on the cluster whose
    ``scheduler`` has this address.

    Raises `InputError` for bad input, before any case runs. A case that fails is a row, not an error.
    """
    if workers is not None and scheduler is not None:
        raise InputError("give either workers or a scheduler; an existing cluster has its own workers")
    if workers is not None and workers < 1:
        raise InputError(f"workers must be 1 or more, not {workers}")
    if scheduler is not None and not scheduler.strip():
        raise InputError("the scheduler's address is empty")
    loaded, folder = read_study(file), optional_path(out)
    with _observing() if progress else nullcontext(_Quiet()) as observer:
        return run_study(loaded, case, overrides or {}, folder, scheduler or workers, observer)


@contextmanager
def _observing() -> Iterator[StudyObserver]:
    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    columns = TextColumn("cases"), BarColumn(30), MofNCompleteColumn(), TextColumn("{task.description}")
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    with bar if console.is_interactive else nullcontext():
        yield _Display(bar)


class _Quiet(StudyObserver):
    """Shows no progress. A wait for workers may never end, so that is logged as a warning."""

    def waiting(self, text: str) -> None:
        logging.getLogger("hubshape").warning(text)


class _Display(StudyObserver):
    """One bar, and a line for each case that is not done. Without a terminal, a line for every case."""

    def __init__(self, bar: Progress) -> None:
        self._bar, self._task = bar, bar.add_task("", total=None)
        self._cases = self._before = self._now = 0
        self._started = time.monotonic()

    def note(self, text: str) -> None:
        self._bar.console.print(text)

    def waiting(self, text: str) -> None:
        self.note(text)

    def planned(self, cases: int, ended: int) -> None:
        self._cases, self._before, self._started = cases, ended, time.monotonic()
        self._bar.update(self._task, total=cases, completed=ended)
        if ended:
            self.note(f"resuming: {ended} of {cases} cases are stored")

    def case_ended(self, status: str, text: str) -> None:
        self._now += 1
        count = self._before + self._now
        seconds = (time.monotonic() - self._started) / self._now * (self._cases - count)
        left = f"about {seconds / 60:.0f} min left" if seconds >= 60 else ""
        self._bar.update(self._task, completed=count, description=left)
        if status != "done" or not self._bar.console.is_interactive:
            self.note(", ".join(filter(None, [f"{count}/{self._cases} {text}", left])))
