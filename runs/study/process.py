"""The process in which a worker runs its cases. It reads requests from standard input, one JSON line each.

A thread cannot be stopped while it is in compiled code, and a crash there takes its process along. So
the solver never runs in the Dask worker itself.
"""

import json
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from hubshape.case.observer import Observer
from hubshape.case.resolved.case import Case, load_case
from hubshape.fem.errors import SolverError
from hubshape.formats.files import read_json
from hubshape.geometry.errors import InputError
from hubshape.runs.assessment.fatigue_search import run_fatigue_search
from hubshape.runs.assessment.job import assess_run, run_assessment
from hubshape.runs.jobs.joining import run_optimization, run_simulation
from hubshape.runs.store.folder import JOINT, SUMMARY

Send = Callable[[dict[str, Any]], None]

_POLL = 0.5


class _Paused(Exception):
    """The optimisation stops between two simulations or verifications, to be resumed from its folder."""


class _PausingObserver(Observer):
    """Reports when the solver starts. After ``seconds``, it pauses the run once a new result is stored."""

    def __init__(self, send: Send, seconds: float = float("inf")) -> None:
        self._send, self._deadline = send, time.monotonic() + seconds
        self._solving = self._pause_now = False

    def load_step(self, name: str, step: int, steps: int) -> None:
        if self._pause_now:
            raise _Paused
        if step and not self._solving:
            self._solving = True
            self._send({"status": "solving"})

    def simulated(self, stored: bool, failure: str | None) -> None:
        self._pause_now = not stored and time.monotonic() > self._deadline

    def side_solve_ended(self) -> None:
        self._pause_now = time.monotonic() > self._deadline


def serve() -> None:
    """Carry out requests until standard input closes."""
    # Libraries write to the descriptor of standard output too, so the answers get one of their own.
    answers = os.fdopen(os.dup(1), "w", encoding="utf-8", buffering=1)
    os.dup2(2, 1)

    def send(message: dict[str, Any]) -> None:
        answers.write(json.dumps(message) + "\n")

    # Only between two cases: on Windows, a library that loads while a thread reads standard input hangs.
    for number, request in enumerate(map(json.loads, sys.stdin)):
        if number == 0:
            threading.Thread(target=_exit_with_worker, args=(request["worker"],), daemon=True).start()
        send(_answer(request, send))


def _exit_with_worker(pid: int) -> None:
    with suppress(psutil.NoSuchProcess):
        worker = psutil.Process(pid)
        while worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_POLL)
    # The worker is gone, however it ended, and nobody waits for this case.
    os._exit(0)


def _answer(request: dict[str, Any], send: Send) -> dict[str, Any]:
    try:
        return {"status": "done", "summary": _run(request, send)}
    except _Paused:
        return {"status": "paused"}
    except (InputError, SolverError) as error:
        return {"status": "failed", "message": str(error)}
    except Exception as error:
        # Such as a full disk or a lack of memory; the next case may fare better.
        return {"status": "broken", "message": f"{type(error).__name__}: {error}"}


def _run(request: dict[str, Any], send: Send) -> dict[str, Any]:
    case, out = load_case(request["case"]), Path(request["out"])
    first, observer = request["commands"][0], _PausingObserver(send)
    if first == "optimize":
        _optimize(case, out, _PausingObserver(send, request["pause_after"]))
    elif first == "simulate":
        run_simulation(case, out, observer, report=False)
    assessed = None
    if first == "assess":
        assessed = run_assessment(case, out, observer, report=False).summary
    elif "assess" in request["commands"]:
        assessed = assess_run(out, {}, observer, report=False).summary
    summary = read_json(out / SUMMARY, ["warnings"])
    # Thirty times the size of all else, and made from the stored state whenever it is wanted.
    (out / JOINT).unlink(missing_ok=True)
    return _merged(summary, assessed) if assessed else summary


def _optimize(case: Case, out: Path, observer: Observer) -> None:
    job = run_fatigue_search if case.settings.optimizer.objective == "fatigue" else run_optimization
    job(case, out, observer, report=False)


def _merged(joining: dict[str, Any], assessed: dict[str, Any]) -> dict[str, Any]:
    """Both summaries as one. Some of their keys clash, so most of the assessment's go one level down."""
    top_level = {key: assessed[key] for key in ("shaft", "hub", "fs")}
    top_level["warnings"] = list(dict.fromkeys([*joining["warnings"], *assessed["warnings"]]))
    rest = {key: value for key, value in assessed.items() if key not in (*top_level, "folder")}
    return joining | top_level | {"assessment": rest}


if __name__ == "__main__":
    serve()
