"""The Dask cluster that a study runs on: one of its own on loopback, or one that the user names."""

import logging
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

import dask
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster

from hubshape.case.resolved.case import Case
from hubshape.fem.memory import free_memory
from hubshape.geometry.errors import InputError
from hubshape.runs.jobs.meshes import FINER
from hubshape.runs.study.worker import stop_idle_processes

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 10
MOST_WORKERS = 4 * CPU_COUNT
"""The limit on local workers. More would be no faster, and a typing error would fill the memory."""

# The memory for one joining, with a margin. An assessment models a whole lobe, and takes twice as much.
_ROUND_GIGABYTES = 0.6
_LOBED_GIGABYTES = {"draft": 1.0, "standard": 1.0, "fine": 2.0, "finer": 4.0}
_LOCAL_SETTINGS = {
    # Dask serves these pages even with no dashboard.
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    # The workers only wait, so a profile of them would cost time and tell nothing.
    "distributed.worker.profile.enabled": False,
    # They live in this process: one that seems dead was only suspended, as on a laptop that slept.
    "distributed.scheduler.worker-ttl": None,
}


def fitting_workers(cases: Iterable[Case], commands: Sequence[str]) -> int:
    """How many workers to start: one for each core, or fewer if the largest case would not fit in memory."""
    need = max(_gigabytes(case, commands) for case in cases)
    free = free_memory() / 2**30
    return max(1, min(CPU_COUNT, int(free / need)))


def _gigabytes(case: Case, commands: Sequence[str]) -> float:
    def on(preset: str) -> float:
        return _LOBED_GIGABYTES[preset] if case.bore.lobes else _ROUND_GIGABYTES

    own = on(case.setup.preset) * (2 if "assess" in commands else 1)
    return max(own, on(FINER[case.setup.preset][-1])) if "optimize" in commands else own


@contextmanager
def local_cluster(workers: int) -> Iterator[Client]:
    """Workers of one thread, each of which drives a process of its own.

    The workers themselves live in this process. Dask's own worker processes would add nothing but memory,
    and would run a user's script again unless it guards its main part.
    """
    with ExitStack() as stack:
        scratch = stack.enter_context(
            tempfile.TemporaryDirectory(prefix="hubshape-", ignore_cleanup_errors=True)
        )
        stack.enter_context(dask.config.set(_LOCAL_SETTINGS | {"temporary-directory": scratch}))
        stack.callback(stop_idle_processes)
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=False,
            protocol="tcp://",
            host=LOOPBACK,
            dashboard_address=f"{LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )
        stack.enter_context(cluster)
        yield stack.enter_context(Client(cluster, set_as_default=False))


@contextmanager
def existing_cluster(address: str) -> Iterator[Client]:
    """Connect to a running cluster. At the end our solver processes are stopped, but the cluster is not."""
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    try:
        yield client
    finally:
        if client.status == "running":
            with suppress(OSError):
                client.run(stop_idle_processes, on_error="ignore", callback_timeout=3)
        with suppress(OSError):
            client.close(timeout=3)
