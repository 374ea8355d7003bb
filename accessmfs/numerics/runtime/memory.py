"""The machine's memory: how much there is, and how it is reused."""

import ctypes
import platform
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

import psutil

from accessmfs.errors import InputError

GIB = 2**30
_LIMIT_FILES = {"cgroup": "memory.limit_in_bytes", "cgroup2": "memory.max"}


class TooLargeError(InputError, MemoryError):
    """The job would need more memory than the machine has."""


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="surrogateescape").splitlines()
    except OSError:
        return []


def _memory_mounts(process: Path) -> Iterator[tuple[str, str, str]]:
    """For each hierarchy that can limit memory: its kind, the group at its top, and its folder."""
    # The usual places, in case the table of mounts is hidden.
    yield from [("cgroup2", "/", "/sys/fs/cgroup"), ("cgroup", "/", "/sys/fs/cgroup/memory")]
    for line in _lines(process / "mountinfo"):
        place, _, system = (part.split(" ") for part in line.partition(" - "))
        if system[0] == "cgroup2" or (system[0] == "cgroup" and "memory" in system[-1].split(",")):
            top, folder = (
                re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), text)
                for text in place[3:5]
            )
            yield system[0], top, folder


def cgroup_limits(root: Path = Path("/")) -> Iterator[int]:
    """The limits of this process's control group and its ancestors, as Slurm and Docker set."""
    process, groups = root / "proc/self", {}
    for line in _lines(process / "cgroup"):
        _, controllers, group = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = group
    for kind, top, folder in _memory_mounts(process):
        own = PurePosixPath(groups.get(kind, top))
        inside = own.relative_to(top) if own.is_relative_to(top) else PurePosixPath()
        for level in (inside, *inside.parents):
            with suppress(OSError, ValueError):  # absent, or "max"
                yield int((root / folder.lstrip("/") / level / _LIMIT_FILES[kind]).read_text())


@cache
def machine_memory() -> int:
    return int(min([psutil.virtual_memory().total, *cgroup_limits()]))


def require_memory(needed: float, job: str, advice: str) -> None:
    if needed > (limit := machine_memory()):
        holder = "job or container is allowed" if limit in cgroup_limits() else "machine has"
        raise TooLargeError(
            f"{job} needs about {needed / GIB:,.1f} GiB of memory, and this {holder} "
            f"{limit / GIB:,.1f} GiB. {advice}"
        )


def keep_freed_memory() -> None:
    """Stop glibc handing work arrays back to the system, only to fault them in again next round.

    It affects the whole process, so only a sweep's own processes call it.
    """
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_threshold = -1, -3
        ctypes.CDLL(None).mallopt(trim_threshold, 2**28)
        ctypes.CDLL(None).mallopt(mmap_threshold, 2**25)
