"""The task that a Dask worker runs. It needs no shared disk: all files travel with it, there and back."""

import json
import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from distributed import get_worker

from hubshape.runs.store.folder import CASE, SUMMARY, versions
from hubshape.runs.store.scattered import unpack
from hubshape.runs.study.folder import read_files

# -P: a file of the user's in the working folder must not shadow a library.
COMMAND = [sys.executable, "-P", "-m", "hubshape.runs.study.process"]
START_UP = 600.0
"""In seconds: what a new process may take to load and compile the solver, before the case's time runs."""

_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "MKL", "OPENBLAS", "NUMBA")}
_POLL = 0.2


@dataclass(frozen=True)
class Task:
    """A case to run. An optimisation takes several tasks, each of which goes on from the last."""

    commands: tuple[str, ...]
    case: dict[str, str]
    """The case's files by name, as `packed_case` gives them."""
    files: dict[str, bytes]
    """The files of its run folder so far, by relative path."""
    folder: str
    """Where that folder lies for the user."""
    seconds: float
    """What is left of its time limit."""
    pause_after: float
    """In seconds: an optimisation then stops and returns its files."""
    version: str | None
    """The version of hubshape that sent it. The worker must have the same."""


@dataclass(frozen=True)
class Reply:
    """How a task ended."""

    status: str
    """One of "done", "paused", "timeout", "crashed" (its process died), "failed" and "broken".

    The cause of "failed" lies in the case, and that of "broken" in the machine, such as a full disk.
    """
    message: str = ""
    summary: dict[str, Any] = field(default_factory=dict)
    seconds: float = 0.0
    written: dict[str, bytes] = field(default_factory=dict)
    removed: list[str] = field(default_factory=list)


class _Process:
    """A process that runs `process.serve`. It is used again, as its start costs more than a round joining."""

    def __init__(self, scratch: str) -> None:
        self._loaded = False
        self._answers: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._log = tempfile.TemporaryFile(dir=scratch)  # noqa: SIM115
        # In a session of its own, Ctrl-C does not reach it: it is for the study to end it.
        self._child = subprocess.Popen(
            COMMAND,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=os.environ | _ONE_THREAD,
            encoding="utf-8",
            start_new_session=True,
        )
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def ask(self, request: dict[str, Any], seconds: float, wanted: Callable[[], bool]) -> dict[str, Any]:
        """Send a request, and wait up to ``seconds`` for the answer. Without one, the status says why."""
        assert self._child.stdin
        with suppress(OSError):
            self._child.stdin.write(json.dumps(request) + "\n")
            self._child.stdin.flush()
        started = time.monotonic()
        while wanted() and (left := started + seconds + START_UP * (not self._loaded) - time.monotonic()) > 0:
            try:
                line = self._answers.get(timeout=min(left, _POLL))
            except queue.Empty:
                continue
            if not line.endswith("\n"):
                return {"status": "crashed", "message": self._exit_message()}
            answer = json.loads(line)
            if answer["status"] != "solving":
                return {**answer, "seconds": time.monotonic() - started}
            if not self._loaded:
                self._loaded, started = True, time.monotonic()
        return (
            {"status": "timeout"} if wanted() else {"status": "crashed", "message": "its worker was stopped"}
        )

    def stop(self) -> None:
        self._child.kill()
        self._child.wait()
        self._log.close()
        with suppress(OSError):
            assert self._child.stdin
            self._child.stdin.close()

    def _listen(self) -> None:
        assert self._child.stdout
        with self._child.stdout as lines:
            for line in lines:
                self._answers.put(line)
        self._answers.put("")

    def _exit_message(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(5)
        if (code := self._child.returncode or 0) < 0:
            hint = ", as when memory runs out" if -code == signal.SIGKILL else ""
            return f"its process was ended by signal {-code} ({signal.strsignal(-code)}){hint}"
        self._log.seek(0)
        last = self._log.read().decode(errors="replace").strip().splitlines()[-1:]
        return ": ".join([f"its process ended with status {code}", *last])


_idle: list[_Process] = []


def run_task(task: Task) -> Reply:
    """Run a task in a copy of its run folder, and give back what has changed there."""
    if task.version != (own := versions().get("hubshape")):
        return Reply("broken", f"the worker has hubshape {own}, but the study runs on {task.version}")
    worker = get_worker()
    key = worker.get_current_task()

    def wanted() -> bool:
        # Dask cannot stop a task, but marks it when its study is interrupted or has died.
        state = worker.state.tasks.get(key)
        closing = worker.status.name.startswith("clos")
        return not closing and state is not None and state.state != "cancelled"

    with tempfile.TemporaryDirectory(dir=worker.local_directory, ignore_cleanup_errors=True) as scratch:
        copy = Path(scratch, "run")
        unpack(task.case, Path(scratch))
        for name, content in task.files.items():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            (copy / name).write_bytes(content)
        request = {"case": str(Path(scratch, CASE)), "out": str(copy), "worker": os.getpid()}
        request |= {"commands": task.commands, "pause_after": task.pause_after}
        process = _take_process(worker.local_directory)
        answer = process.ask(request, task.seconds, wanted)
        if answer["status"] in ("done", "paused", "failed") and wanted():
            _idle.append(process)
        else:
            process.stop()
        files = read_files(copy)

    def relocated(text: str) -> str:
        return text.replace(json.dumps(str(copy))[1:-1], json.dumps(task.folder)[1:-1])

    for name in files:
        if Path(name).name == SUMMARY:
            files[name] = relocated(files[name].decode(errors="replace")).encode()
    return Reply(
        **json.loads(relocated(json.dumps(answer))),
        written={name: content for name, content in files.items() if task.files.get(name) != content},
        removed=sorted(task.files.keys() - files.keys()),
    )


def stop_idle_processes() -> None:
    """Give back the memory of this worker's processes that have no case."""
    with suppress(IndexError):
        while True:
            _idle.pop().stop()


def _take_process(scratch: str) -> _Process:
    with suppress(IndexError):
        while not (process := _idle.pop()).alive:
            process.stop()
        return process
    return _Process(scratch)
