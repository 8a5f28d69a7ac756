"""Handing a study's cases to the workers, and storing what comes back."""

import math
import queue
import time
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass

from distributed import Client, Future, KilledWorker

from hubshape.geometry.errors import InputError
from hubshape.runs.store.folder import packed_case, versions
from hubshape.runs.study.file import Study
from hubshape.runs.study.folder import Slot, StudyFolder
from hubshape.runs.study.worker import Reply, Task, run_task

PAUSE_AFTER = 30.0
"""In seconds: an optimisation sends its simulations home after the first one that ends later than this."""
ATTEMPTS = 3
"""How often a case's process may die before the case is taken to be the cause."""

_LOOK_AROUND = 1.0


@dataclass
class _Turn:
    slot: Slot
    seconds: float
    """What is left of its time limit."""
    crashes: int = 0


def dispatch(
    client: Client, study: Study, folder: StudyFolder, slots: Sequence[Slot]
) -> Generator[Slot, None, None]:
    """Run the cases, and yield each when it is settled.

    Only as many tasks are out as there are threads, so that neither scheduler nor workers hold the study.
    """
    waiting = deque(_Turn(slot, study.settings.timeout or math.inf) for slot in slots)
    running: dict[Future, _Turn] = {}
    ended: queue.SimpleQueue[Future] = queue.SimpleQueue()
    threads, counted = 0, -math.inf
    try:
        while waiting or running:
            if time.monotonic() - counted > _LOOK_AROUND:
                threads, counted = _threads(client), time.monotonic()
            while waiting and len(running) < max(threads, 1):
                turn = waiting.popleft()
                future = client.submit(run_task, _task(turn, study, folder), pure=False)
                running[future] = turn
                future.add_done_callback(ended.put)
            try:
                future = ended.get(timeout=_LOOK_AROUND)
            except queue.Empty:
                continue
            turn = running.pop(future)
            if _settle(turn, _reply(future), study, folder):
                yield turn.slot
            else:
                waiting.appendleft(turn)
    finally:
        for future in running:
            future.release()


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
    """Store the reply. False if the case needs another turn."""
    folder.store(turn.slot, reply.written, reply.removed)
    turn.seconds -= reply.seconds
    turn.crashes = 0 if reply.status == "paused" else turn.crashes + 1
    if reply.status == "paused" or (reply.status == "crashed" and turn.crashes < ATTEMPTS):
        return False
    if reply.status == "timeout":
        folder.settle(turn.slot, "timeout", f"it was stopped after {study.settings.timeout:g} s")
    elif reply.status == "done":
        folder.settle(turn.slot, "done", summary=reply.summary)
    else:
        folder.settle(turn.slot, "failed", " ".join(reply.message.split()), retry=reply.status != "failed")
    return True


def _reply(future: Future) -> Reply:
    try:
        reply: Reply = future.result()
    except KilledWorker:
        return Reply("broken", "each worker that ran it died")
    except CancelledError:
        raise _lost() from None
    except Exception as error:
        return Reply("broken", f"{type(error).__name__}: {error}")
    finally:
        future.release()
    return reply


def _threads(client: Client) -> int:
    try:
        if client.status == "running":
            return int(sum(client.nthreads(callback_timeout=30).values()))
    except OSError:
        pass
    raise _lost()


def _lost() -> InputError:
    return InputError("the Dask scheduler is gone; finished cases are kept, and the same command goes on")
