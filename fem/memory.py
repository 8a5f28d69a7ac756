"""How much memory this process may still take."""

import re
from collections.abc import Iterator
from pathlib import Path

import psutil

from hubshape.fem.cgroups import VERSION_2, group_folders, lines_of

# By controller: the files of the limits, that of the use, and the prefix of those lines of memory.stat
# that count the groups below too.
_LAYOUTS = {
    VERSION_2: (("memory.max", "memory.high"), "memory.current", ""),
    "memory": (("memory.limit_in_bytes",), "memory.usage_in_bytes", "total_"),
}
_SHORTAGE = re.compile("GB of memory|MemoryError|Cannot allocate memory")


def free_memory() -> int:
    """In bytes: what the machine has free, or less under the limit of a cgroup or of ``ulimit -v``."""
    return max(0, min([psutil.virtual_memory().available, *_room_in_cgroups(), *_room_in_address_space()]))


def tells_of_shortage(message: str) -> bool:
    """Whether a failure, of which only the text is kept, was a failed allocation or the check before one."""
    return _SHORTAGE.search(message) is not None


def _room_in_address_space() -> Iterator[int]:
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            yield limit - process.memory_info().vms


def _room_in_cgroups() -> Iterator[int]:
    for controller, layout in _LAYOUTS.items():
        for group in group_folders(controller):
            yield from _room(group, *layout)


def _room(group: Path, limits: tuple[str, ...], use: str, prefix: str) -> Iterator[int]:
    counts = dict(line.split() for line in lines_of(group / "memory.stat"))
    # Cached files count as used, but give way.
    cached = sum(int(counts.get(f"{prefix}{kind}_file", 0)) for kind in ("active", "inactive"))
    used = sum(map(int, lines_of(group / use))) - cached
    for name in limits:
        yield from (int(limit) - used for limit in lines_of(group / name) if limit != "max")
