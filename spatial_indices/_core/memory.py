"""Refusal of work that would not fit in memory."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import psutil

_ALWAYS_FITS = 32e6
_MEMBERSHIP = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")
# For each version of cgroups: its folder, and its names for the limit, the use, and
# the part of the use that is a cache of files.
_LAYOUTS = {
    "": ("memory.max", "memory.current", ("active_file", "inactive_file")),
    "memory": (
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
}


class TooLargeError(MemoryError, ValueError):
    """The work asked for needs more memory than there is.

    It is raised before the work starts. Its message gives the size and the way round.

    Examples
    --------
    >>> from spatial_indices import BootstrapDissimilarity, TooLargeError
    >>> try:
    ...     BootstrapDissimilarity([30, 10], [40, 60], draws=10**15)
    ... except TooLargeError:
    ...     print("Use fewer draws")
    Use fewer draws
    """


def available_memory() -> float:
    """Bytes that this process can still take, under any cap set on it."""
    process = psutil.Process()
    used = process.memory_info()
    room = [psutil.virtual_memory().available]
    if hasattr(psutil, "RLIMIT_AS"):
        cap = process.rlimit(psutil.RLIMIT_AS)[0]
        if cap != psutil.RLIM_INFINITY:
            room.append(cap - used.vms)
    return max(min([*room, *_cgroup_room(used.rss)]), 0)


def _cgroup_room(own: int) -> Iterator[int]:
    """Yield the room left under each limit, from this process's cgroup to the root."""
    groups = dict.fromkeys(_LAYOUTS, "/")
    with contextlib.suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            groups |= dict.fromkeys(groups.keys() & controllers.split(","), path)
    for version, (limit, use, cached) in _LAYOUTS.items():
        group = Path(groups[version].lstrip("/"))
        for folder in (_CGROUPS / version / level for level in (group, *group.parents)):
            used = own
            with contextlib.suppress(OSError, ValueError):
                lines = (folder / "memory.stat").read_text().splitlines()
                stats = dict(line.split() for line in lines)
                cache = sum(int(stats.get(name, 0)) for name in cached)
                used = int((folder / use).read_text()) - cache
            with contextlib.suppress(OSError, ValueError):
                yield int((folder / limit).read_text()) - used


def check_memory(n_bytes: float, work: str, remedy: str) -> None:
    """Refuse ``work`` before it starts, with its size and the way round."""
    if n_bytes > _ALWAYS_FITS and n_bytes > (free := available_memory()):
        raise TooLargeError(
            f"{work} needs about {n_bytes / 1e9:,.2f} GB of memory, and "
            f"{free / 1e9:,.2f} GB is free. {remedy}"
        )
