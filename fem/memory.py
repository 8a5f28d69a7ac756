"""How much memory this process may still take."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

MEMBERSHIP, CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")

# By controller, which version 2 leaves empty: the files of the limits, that of the use, and the prefix of
# those lines of memory.stat that count the groups below too.
_LAYOUTS = {
    "": (("memory.max", "memory.high"), "memory.current", ""),
    "memory": (("memory.limit_in_bytes",), "memory.usage_in_bytes", "total_"),
}
_SHORTAGE = re.compile("GB of memory|MemoryError|Cannot allocate memory")


def free_memory() -> int:
    """In bytes: what the machine has free, or less where a container or a batch job sets a cgroup's limit."""
    return max(0, min([psutil.virtual_memory().available, *_room_in_cgroups()]))


def tells_of_shortage(message: str) -> bool:
    """Whether a failure, of which only the text is kept, was a failed allocation or the check before one."""
    return _SHORTAGE.search(message) is not None


def _room_in_cgroups() -> Iterator[int]:
    """Under each limit of this process's group and of those above it, where SLURM and systemd set theirs."""
    for line in _lines(MEMBERSHIP):
        _, controller, group = line.split(":", 2)
        if controller in _LAYOUTS:
            own = PurePosixPath(group.lstrip("/"))
            for level in (own, *own.parents):
                yield from _room(CGROUPS / controller / level, *_LAYOUTS[controller])


def _room(group: Path, limits: tuple[str, ...], use: str, prefix: str) -> Iterator[int]:
    counts = dict(line.split() for line in _lines(group / "memory.stat"))
    # Cached files count as used, but give way.
    cached = sum(int(counts.get(f"{prefix}{kind}_file", 0)) for kind in ("active", "inactive"))
    used = sum(map(int, _lines(group / use))) - cached
    for name in limits:
        yield from (int(limit) - used for limit in _lines(group / name) if limit != "max")


def _lines(file: Path) -> list[str]:
    with suppress(OSError):
        return file.read_text(encoding="utf-8", errors="surrogateescape").splitlines()
    return []
