"""Sharing the cores. The kernels release the interpreter's lock, and run on plain threads."""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache, partial
from typing import Any

from threadpoolctl import ThreadpoolController

from hubshape.fem.cgroups import processor_quota

_LEAST_WORK = 1000
"""Gauss points below which a thread costs more than it saves."""


@cache
def thread_count() -> int:
    """``OMP_NUM_THREADS`` where it is set, else the cores that the process may use, within its quota."""
    wanted = os.environ.get("OMP_NUM_THREADS", "")
    if wanted.isdigit() and int(wanted) > 0:
        return int(wanted)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, math.ceil(processor_quota() or cores))


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process: a forked child inherits no threads."""
    return ThreadPoolExecutor(max(thread_count() - 1, 1), "hubshape-kernel")


def together(tasks: Sequence[Callable[[], object]], points: float) -> None:
    """Do tasks that write to no common place, at a cost of about so many Gauss ``points`` in all.

    Each thread takes the next task that is left. A task may call this in turn, and is helped by idle threads.
    """
    left = iter(tasks)

    def work() -> None:
        for task in left:
            task()

    count = min(thread_count(), len(tasks), int(points / _LEAST_WORK) + 1)
    helpers = [_pool(os.getpid()).submit(work) for _ in range(count - 1)]
    try:
        work()
    finally:
        for helper in helpers:
            if not helper.cancel():
                helper.result()


def over_lines(work: Callable[[int], None], lines: int, points: float) -> None:
    """Call ``work`` for each line, `together`."""
    together([partial(work, line) for line in range(lines)], points)


@cache
def _openblas() -> ThreadpoolController:
    return ThreadpoolController().select(internal_api="openblas")


def serial_blas() -> AbstractContextManager[Any]:
    """Keep NumPy on one thread: its idle ones spin on the cores that the kernels need."""
    return _openblas().limit(limits=1)
