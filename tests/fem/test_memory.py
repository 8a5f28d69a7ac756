"""Memory and processors under cgroups, on trees as the kernel's cgroup-v1 and cgroup-v2 pages give them."""

from types import SimpleNamespace

import pytest

from hubshape.fem import cgroups, memory
from hubshape.fem.forming.joining import _BYTES_PER_CELL, check_memory
from hubshape.fem.solver.threads import thread_count
from hubshape.geometry.errors import InputError

GB = 10**9
SLURM = {
    "job/step/memory.max": "max",
    "job/step/memory.current": 2 * GB,
    "job/memory.max": 4 * GB,
    "job/memory.current": 3 * GB,
    "job/memory.stat": f"anon {GB}\nactive_file {GB}\ninactive_file {GB}",
}
VERSION_1 = {
    "memory/job/memory.limit_in_bytes": 2**63 - 4096,
    "memory/memory.limit_in_bytes": 4 * GB,
    "memory/memory.usage_in_bytes": 3 * GB,
    "memory/memory.stat": f"inactive_file 0\ntotal_inactive_file {GB}",
}


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Sets up a machine that has 64 GB free, with this membership and these files of cgroups."""
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=64 * GB))
    monkeypatch.setattr(cgroups, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(cgroups, "CGROUPS", tmp_path)

    def set_up(membership, files):
        for name, content in (files | {"membership": membership}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")

    return set_up


@pytest.mark.parametrize(
    ("membership", "files", "free"),
    [
        ("0::/job/step", SLURM, 3),
        ("0::/job/step", SLURM | {"job/step/memory.high": 3 * GB}, 1),
        ("0::/other", SLURM, 64),
        ("0::/", {"memory.max": 2 * GB, "memory.current": 3 * GB}, 0),
        ("0::/", {"memory.max": 100 * GB, "memory.current": GB}, 64),
        ("5:cpu,cpuacct:/\n4:memory:/job\n0::/", VERSION_1, 2),
        ("4:memory:/docker/seen-only-from-outside", VERSION_1, 2),
    ],
)
def test_the_tightest_limit_counts_and_cached_files_do_not(machine, membership, files, free):
    machine(membership, files)
    assert memory.free_memory() == free * GB


def test_a_system_without_cgroups(machine):
    assert memory.free_memory() == 64 * GB


def test_a_mesh_that_fits_the_machine_but_not_the_job_is_refused_as_a_shortage(machine):
    # Cells that need 10 GB.
    cells = 10 * GB / _BYTES_PER_CELL
    check_memory(cells)
    machine("0::/job/step", SLURM)
    with pytest.raises(InputError, match="3 GB are free") as refusal:
        check_memory(cells)
    assert memory.tells_of_shortage(str(refusal.value))


def test_a_limit_of_the_address_space_counts(machine, monkeypatch):
    process = SimpleNamespace(rlimit=lambda kind: (3 * GB, -1), memory_info=lambda: SimpleNamespace(vms=GB))
    monkeypatch.setattr("psutil.Process", lambda: process)
    assert memory.free_memory() == 2 * GB


def quota_of_version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100_000}


@pytest.mark.parametrize(
    ("membership", "files", "threads"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, 16),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "6400000 100000"}, 16),
        ("0::/job/step", {"job/cpu.max": "125000 50000", "job/step/cpu.max": "800000 100000"}, 3),
        ("0::/other", {"job/cpu.max": "200000 100000"}, 16),
        ("5:cpu,cpuacct:/job\n0::/", quota_of_version_1("cpu,cpuacct/job", 400_000), 4),
        ("5:cpuacct,cpu:/docker/seen-only-from-outside", quota_of_version_1("cpu", 300_000), 3),
        ("5:cpu:/", quota_of_version_1("cpu", -1), 16),
    ],
)
def test_the_threads_keep_to_the_quota_of_processors(machine, monkeypatch, membership, files, threads):
    machine(membership, files)
    monkeypatch.setattr("os.sched_getaffinity", lambda process: range(16), raising=False)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    assert thread_count.__wrapped__() == threads
    monkeypatch.setenv("OMP_NUM_THREADS", "7")
    assert thread_count.__wrapped__() == 7
