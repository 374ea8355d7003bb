"""The machine's memory: how much there is, and how it is reused."""

import ctypes
import platform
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


def keep_freed_memory() -> None:
    """Stop glibc handing work arrays back to the system, only to fault them in again next round.

    It affects the whole process, so only a sweep's own processes call it.
    """
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_threshold = -1, -3
        ctypes.CDLL(None).mallopt(trim_threshold, 2**28)
        ctypes.CDLL(None).mallopt(mmap_threshold, 2**25)
