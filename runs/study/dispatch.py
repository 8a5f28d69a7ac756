"""Handing a study's cases to the workers, and storing what comes back."""

import math
import queue
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass

import dask
from distributed import Client, Future, KilledWorker

from hubshape.fem.memory import tells_of_shortage
from hubshape.geometry.errors import InputError
from hubshape.runs.store.folder import packed_case, versions
from hubshape.runs.study.file import Study
from hubshape.runs.study.folder import CaseRun, StudyFolder
from hubshape.runs.study.worker import Reply, Task, run_task

PAUSE_AFTER = 30.0
"""In seconds: an optimisation returns its files after this time, once its present simulation has ended."""
ATTEMPTS = 3
"""How often a case's process may die before the case is taken to be the cause."""
MEMORY_ROUNDS = ((0.0, 1.0), (2.0, 0.5), (15.0, 0.0))
"""For each try of a case that lacks memory: the seconds before it, and the share of the threads in use."""
WORKER_WAIT = 60.0
"""In seconds: how long a study that has lost its last worker waits for another."""
REMIND_AFTER = 60.0
"""In seconds: how often a study says that it is still waiting for a worker."""

_POLL_SECONDS = 1.0


@dataclass
class _OpenCase:
    """A case that has not ended, and what has befallen it so far."""

    case_run: CaseRun
    seconds: float
    """What is left of its time limit."""
    crashes: int = 0
    memory_failures: int = 0


class _Workers:
    """Counts the cluster's threads. It says so while there are none, and gives up if all have been lost."""

    def __init__(self, client: Client, waiting: Callable[[str], None]) -> None:
        self._client, self._waiting, self._threads = client, waiting, 0
        self._counted = self._said = -math.inf
        self._since = time.monotonic()
        # A cluster that never had a worker is waited for, since its jobs may be in a queue.
        self._deadline = math.inf

    def threads(self) -> int:
        if (now := time.monotonic()) - self._counted > _POLL_SECONDS:
            before, self._threads, self._counted = self._threads, _threads(self._client), now
            if self._threads or before:
                self._deadline, self._said = now + WORKER_WAIT, -math.inf
            elif now > self._deadline:
                raise _lost(f"the last Dask worker is gone, and no other came within {WORKER_WAIT:g} s")
            if not self._threads and now - self._said > REMIND_AFTER:
                self._said = now
                self._waiting(self._cause(now))
        return self._threads

    def _cause(self, now: float) -> str:
        if self._deadline < math.inf:
            return f"the last Dask worker is gone; waiting up to {self._deadline - now:.0f} s for another"
        minutes = int((now - self._since) / 60)
        state = f"still no worker after {minutes} min" if minutes else "no worker yet"
        return f"the Dask scheduler has {state}; waiting for the first one. Ctrl-C stops the study"


def dispatch(
    client: Client,
    study: Study,
    folder: StudyFolder,
    case_runs: Sequence[CaseRun],
    waiting: Callable[[str], None],
) -> Generator[CaseRun, None, None]:
    """Run the cases, and yield each when it has ended. ``waiting`` is told if there is no worker.

    Those that lacked memory get further rounds after the others, with fewer of them at a time.
    """
    cases = [_OpenCase(case_run, study.settings.timeout or math.inf) for case_run in case_runs]
    workers = _Workers(client, waiting)
    for pause, share in MEMORY_ROUNDS:
        if cases:
            time.sleep(pause)
            yield from _round(client, workers, share, cases, study, folder)
            cases = [case for case in cases if case.case_run.status == "pending"]


def _round(
    client: Client,
    workers: _Workers,
    share: float,
    cases: Sequence[_OpenCase],
    study: Study,
    folder: StudyFolder,
) -> Iterator[CaseRun]:
    """Run the cases on a ``share`` of the threads, with one task for each at a time.

    So neither the scheduler nor a worker has to hold the files of the whole study in memory.
    """
    waiting = deque(cases)
    running: dict[Future, _OpenCase] = {}
    ended: queue.SimpleQueue[Future] = queue.SimpleQueue()
    try:
        while waiting or running:
            most = max(int(share * workers.threads()), 1)
            while waiting and len(running) < most:
                case = waiting.popleft()
                # A task carries its run's files by design, so Dask need not warn of its size.
                with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
                    future = client.submit(run_task, _task(case, study, folder), pure=False)
                running[future] = case
                future.add_done_callback(ended.put)
            try:
                future = ended.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if (reply := _reply(future)) is None:
                ended.put(future)
                continue
            case = running.pop(future)
            future.release()
            folder.store(case.case_run, reply.written, reply.removed)
            case.seconds -= reply.seconds
            if _lacked_memory(reply) and case.memory_failures + 1 < len(MEMORY_ROUNDS):
                case.memory_failures += 1
            elif _record_if_ended(case, reply, study, folder):
                yield case.case_run
            else:
                waiting.appendleft(case)
    finally:
        for future in running:
            future.release()


def _lacked_memory(reply: Reply) -> bool:
    """Whether the case ran out of memory. If that was on a finer mesh, it is done but not verified."""
    return tells_of_shortage(reply.message or reply.summary.get("check_failure", ""))


def _task(case: _OpenCase, study: Study, folder: StudyFolder) -> Task:
    case_run = case.case_run
    return Task(
        study.commands,
        packed_case(case_run.variant.case),
        folder.files(case_run),
        str(case_run.folder),
        case.seconds,
        PAUSE_AFTER,
        versions().get("hubshape"),
    )


def _record_if_ended(case: _OpenCase, reply: Reply, study: Study, folder: StudyFolder) -> bool:
    """Record how the case ended. False if it needs another task."""
    case.crashes = 0 if reply.status == "paused" else case.crashes + 1
    if reply.status == "paused" or (reply.status == "crashed" and case.crashes < ATTEMPTS):
        return False
    if reply.status == "timeout":
        folder.record_status(case.case_run, "timeout", f"it was stopped after {study.settings.timeout:g} s")
    elif reply.status == "done":
        folder.record_status(case.case_run, "done", summary=reply.summary, retry=_lacked_memory(reply))
    else:
        folder.record_status(
            case.case_run, "failed", " ".join(reply.message.split()), retry=reply.status != "failed"
        )
    return True


def _reply(future: Future) -> Reply | None:
    """None if the reply was lost with its worker, so that Dask has to run the task again."""
    try:
        reply: Reply = future.result(timeout=WORKER_WAIT)
    except KilledWorker:
        return Reply("broken", "each worker that ran it died")
    except CancelledError:
        raise _lost() from None
    except Exception as error:
        if isinstance(error, TimeoutError) and future.status != "error":
            return None
        return Reply("broken", f"{type(error).__name__}: {error}")
    return reply


def _threads(client: Client) -> int:
    try:
        if client.status == "running":
            return int(sum(client.nthreads(callback_timeout=30).values()))
    except OSError:
        pass
    raise _lost()


def _lost(cause: str = "the Dask scheduler is gone") -> InputError:
    return InputError(f"{cause}; finished cases are kept, and the same command goes on")
