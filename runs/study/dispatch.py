"""Handing a study's cases to the workers, and storing what comes back."""

import math
import queue
import time
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass

import dask
from distributed import Client, Future, KilledWorker

from hubshape.fem.memory import tells_of_shortage
from hubshape.geometry.errors import InputError
from hubshape.runs.store.folder import packed_case, versions
from hubshape.runs.study.file import Study
from hubshape.runs.study.folder import Slot, StudyFolder
from hubshape.runs.study.worker import Reply, Task, run_task

PAUSE_AFTER = 30.0
"""In seconds: an optimisation sends its simulations home after the first one that ends later than this."""
ATTEMPTS = 3
"""How often a case's process may die before the case is taken to be the cause."""
MEMORY_ROUNDS = ((0.0, 1.0), (2.0, 0.5), (15.0, 0.0))
"""For each try of a case that lacks memory: the seconds before it, and the share of the threads in use."""
WORKER_WAIT = 60.0
"""In seconds: how long a study that has lost its last worker waits for another."""

_LOOK_AROUND = 1.0


@dataclass
class _Turn:
    slot: Slot
    seconds: float
    """What is left of its time limit."""
    crashes: int = 0
    shortages: int = 0


class _Workers:
    """Counts the cluster's threads, and gives up on one that has lost them all."""

    def __init__(self, client: Client) -> None:
        self._client, self._threads, self._counted = client, 0, -math.inf
        # A cluster that never had a worker is waited for, since its jobs may be in a queue.
        self._deadline = math.inf

    def threads(self) -> int:
        if (now := time.monotonic()) - self._counted > _LOOK_AROUND:
            before, self._threads, self._counted = self._threads, _threads(self._client), now
            if self._threads or before:
                self._deadline = now + WORKER_WAIT
            elif now > self._deadline:
                raise _lost(f"the last Dask worker is gone, and no other came within {WORKER_WAIT:g} s")
        return self._threads


def dispatch(
    client: Client, study: Study, folder: StudyFolder, slots: Sequence[Slot]
) -> Generator[Slot, None, None]:
    """Run the cases, and yield each when it is settled.

    Those that lacked memory get further rounds after the others, with fewer of them at a time.
    """
    turns = [_Turn(slot, study.settings.timeout or math.inf) for slot in slots]
    workers = _Workers(client)
    for pause, share in MEMORY_ROUNDS:
        if turns:
            time.sleep(pause)
            yield from _round(client, workers, share, turns, study, folder)
            turns = [turn for turn in turns if turn.slot.status == "pending"]


def _round(
    client: Client, workers: _Workers, share: float, turns: Sequence[_Turn], study: Study, folder: StudyFolder
) -> Iterator[Slot]:
    """At most a task for each thread is out, so that neither scheduler nor workers hold the study."""
    waiting = deque(turns)
    running: dict[Future, _Turn] = {}
    ended: queue.SimpleQueue[Future] = queue.SimpleQueue()
    try:
        while waiting or running:
            most = max(int(share * workers.threads()), 1)
            while waiting and len(running) < most:
                turn = waiting.popleft()
                # A task carries its run's files by design, so Dask need not warn of its size.
                with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
                    future = client.submit(run_task, _task(turn, study, folder), pure=False)
                running[future] = turn
                future.add_done_callback(ended.put)
            try:
                future = ended.get(timeout=_LOOK_AROUND)
            except queue.Empty:
                continue
            if (reply := _reply(future)) is None:
                ended.put(future)
                continue
            turn = running.pop(future)
            future.release()
            folder.store(turn.slot, reply.written, reply.removed)
            turn.seconds -= reply.seconds
            if _lacked_memory(reply) and turn.shortages + 1 < len(MEMORY_ROUNDS):
                turn.shortages += 1
            elif _settle(turn, reply, study, folder):
                yield turn.slot
            else:
                waiting.appendleft(turn)
    finally:
        for future in running:
            future.release()


def _lacked_memory(reply: Reply) -> bool:
    """An optimisation whose check lacked it is done, but not verified."""
    return tells_of_shortage(reply.message or reply.summary.get("check_failure", ""))


def _task(turn: _Turn, study: Study, folder: StudyFolder) -> Task:
    slot = turn.slot
    return Task(
        study.commands,
        packed_case(slot.member.case),
        folder.files(slot),
        str(slot.folder),
        turn.seconds,
        PAUSE_AFTER,
        versions().get("hubshape"),
    )


def _settle(turn: _Turn, reply: Reply, study: Study, folder: StudyFolder) -> bool:
    """Record how the case ended. False if it needs another turn."""
    turn.crashes = 0 if reply.status == "paused" else turn.crashes + 1
    if reply.status == "paused" or (reply.status == "crashed" and turn.crashes < ATTEMPTS):
        return False
    if reply.status == "timeout":
        folder.settle(turn.slot, "timeout", f"it was stopped after {study.settings.timeout:g} s")
    elif reply.status == "done":
        folder.settle(turn.slot, "done", summary=reply.summary, retry=_lacked_memory(reply))
    else:
        folder.settle(turn.slot, "failed", " ".join(reply.message.split()), retry=reply.status != "failed")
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
