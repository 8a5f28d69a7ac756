"""The limits that Linux puts on this process in a container or a batch job: cgroups, of version 1 or 2."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

MEMBERSHIP, CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")

VERSION_2 = ""
"""In place of a controller's name: version 2 has one tree for all controllers."""


def group_folders(controller: str) -> Iterator[Path]:
    """The folder of this process's group, and those above it, where SLURM and systemd set their limits."""
    for line in lines_of(MEMBERSHIP):
        _, controllers, group = line.split(":", 2)
        if controller in controllers.split(","):
            own = PurePosixPath(group.lstrip("/"))
            # Controllers that share a tree are mounted under their joint name, or under each one's.
            for mount in dict.fromkeys([controllers, controller]):
                yield from (CGROUPS / mount / level for level in (own, *own.parents))


def lines_of(file: Path) -> list[str]:
    """No lines if the file cannot be read, as on a system that does not have it."""
    with suppress(OSError):
        return file.read_text(encoding="utf-8", errors="surrogateescape").splitlines()
    return []


def processor_quota() -> float | None:
    """How many processors' time the process may use, such as 1.5; None if there is no quota."""
    files = {VERSION_2: ["cpu.max"], "cpu": ["cpu.cfs_quota_us", "cpu.cfs_period_us"]}
    quotas = []
    for controller, names in files.items():
        for folder in group_folders(controller):
            words = [word for name in names for line in lines_of(folder / name) for word in line.split()]
            # A group with no quota has "max" or -1 in its place.
            if len(words) == 2 and all(word.isdigit() and int(word) for word in words):
                quotas.append(int(words[0]) / int(words[1]))
    return min(quotas, default=None)
