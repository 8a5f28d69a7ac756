"""Sharing the cores. The kernels release the interpreter's lock, and run on plain threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_LEAST_SHARE = 1200
"""Gauss points below which a thread costs more than it saves."""


@cache
def thread_count() -> int:
    """``OMP_NUM_THREADS`` where it is set, else the cores that the process may use."""
    wanted = os.environ.get("OMP_NUM_THREADS", "")
    if wanted.isdigit() and int(wanted) > 0:
        return int(wanted)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process: a forked child inherits no threads."""
    return ThreadPoolExecutor(thread_count(), "hubshape-kernel")


def over_lines(work: Callable[[int], None], lines: int, points: int) -> None:
    """Call ``work`` for each line, at a cost of about so many Gauss ``points`` in all.

    Any split among the threads gives the same result.
    """
    shares = max(1, min(thread_count(), lines, points // _LEAST_SHARE))

    def share(number: int) -> None:
        for line in range(lines * number // shares, lines * (number + 1) // shares):
            work(line)

    others = [_pool(os.getpid()).submit(share, number) for number in range(1, shares)]
    share(0)
    for other in others:
        other.result()


@cache
def _openblas() -> ThreadpoolController:
    return ThreadpoolController().select(internal_api="openblas")


def serial_blas() -> AbstractContextManager[Any]:
    """Keep NumPy on one thread: its idle ones spin on the cores that the kernels need."""
    return _openblas().limit(limits=1)
