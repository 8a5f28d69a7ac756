"""Sharing the cores between the element kernels and the sparse solver.

The kernels release the interpreter's lock and run on plain threads. Numba's own threading would bring a
second OpenMP runtime into the process, beside MKL's, which can crash it.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_LEAST_SHARE = 2500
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


def over_elements(work: Callable[[int, int], None], elements: int, corners: int) -> None:
    """Call ``work(first, last)`` on shares of the elements; any split gives the same result."""
    shares = max(1, min(thread_count(), elements * corners // _LEAST_SHARE))
    bounds = [elements * share // shares for share in range(shares + 1)]
    others = [_pool(os.getpid()).submit(work, *bounds[k : k + 2]) for k in range(1, shares)]
    work(*bounds[:2])
    for other in others:
        other.result()


@cache
def _openblas() -> ThreadpoolController:
    return ThreadpoolController().select(internal_api="openblas")


def serial_blas() -> AbstractContextManager[Any]:
    """Keep NumPy on one thread: its idle ones spin on the cores that the kernels need."""
    return _openblas().limit(limits=1)
