"""Refusing work that cannot fit in memory."""

from functools import cache
from pathlib import Path

import psutil

from accessmfs.errors import InputError

GIB = 2**30
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class TooLargeError(InputError, MemoryError):
    """The job would need more memory than the machine has."""


@cache
def machine_memory() -> int:
    limits = [psutil.virtual_memory().total]
    for path in _CONTAINER_LIMITS:
        try:
            limits.append(int(Path(path).read_text()))
        except (OSError, ValueError):
            continue
    return int(min(limits))


def require_memory(needed: float, job: str, advice: str) -> None:
    if needed > machine_memory():
        raise TooLargeError(
            f"{job} needs about {needed / GIB:,.1f} GiB of memory, and this machine has "
            f"{machine_memory() / GIB:,.1f} GiB. {advice}"
        )
