"""Refusal of work that would not fit in memory."""

import contextlib
from pathlib import Path

import psutil

_ALWAYS_FITS = 32e6
_CONTAINER_LIMITS = (
    "/sys/fs/cgroup/memory.max",
    "/sys/fs/cgroup/memory/memory.limit_in_bytes",
)


class TooLargeError(MemoryError, ValueError):
    """The work asked for needs more memory than there is."""


def available_memory() -> float:
    """Bytes that this process can still take, under any cap set on it."""
    process = psutil.Process()
    used = process.memory_info()
    room = [psutil.virtual_memory().available]
    if hasattr(psutil, "RLIMIT_AS"):
        cap = process.rlimit(psutil.RLIMIT_AS)[0]
        if cap != psutil.RLIM_INFINITY:
            room.append(cap - used.vms)
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            room.append(int(Path(path).read_text()) - used.rss)
    return max(min(room), 0)


def check_memory(n_bytes: float, work: str, remedy: str) -> None:
    """Refuse ``work`` before it starts, with its size and the way round."""
    if n_bytes > _ALWAYS_FITS and n_bytes > (free := available_memory()):
        raise TooLargeError(
            f"{work} needs about {n_bytes / 1e9:,.2f} GB of memory, and "
            f"{free / 1e9:,.2f} GB is free. {remedy}"
        )
