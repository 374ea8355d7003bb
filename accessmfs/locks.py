"""One writer to a folder, on file systems with locks and without."""

import errno
import os
import socket
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Literal
from urllib.parse import quote

import psutil

from accessmfs.errors import InputError

# As from Lustre mounted without flock, or NFS without its lock daemon.
UNSUPPORTED = frozenset({errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL})


def folder_lock(path: Path, busy: str) -> AbstractContextManager[None]:
    """Hold the lock file `path`, or raise InputError(busy) if a living process does."""
    # Asked here, because each version of filelock does something else when flock is missing.
    return _system_lock(path, busy) if supports(path.parent, "flock") else _marker_lock(path, busy)


def supports(folder: Path, call: Literal["flock", "lockf"]) -> bool:
    """Whether the folder's file system takes whole-file (flock) or byte-range (lockf) locks."""
    if sys.platform == "win32":
        return True
    import fcntl
    import tempfile

    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            getattr(fcntl, call)(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in UNSUPPORTED
    return True


@contextmanager
def _system_lock(path: Path, busy: str) -> Iterator[None]:
    """The system frees this lock when its holder dies."""
    from filelock import FileLock, Timeout

    lock = FileLock(path)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"{busy} The lock file is {path}.") from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def _marker_lock(path: Path, busy: str) -> Iterator[None]:
    """Each claimant leaves a marker and then looks for others, so two can never both go on."""
    host = quote(socket.gethostname(), safe="")
    own = path.with_name(f"{path.name}@{host}@{os.getpid()}")
    try:
        own.touch(exist_ok=False)
    except FileExistsError:
        raise InputError(f"{busy} The lock file is {own}; delete it if that is not so.") from None
    try:
        for marker in path.parent.iterdir():
            if marker != own and marker.name.startswith(f"{path.name}@"):
                _clear_or_refuse(marker, host, busy)
        yield
    finally:
        with suppress(OSError):
            own.unlink()


def _clear_or_refuse(marker: Path, host: str, busy: str) -> None:
    *_, holder, pid = marker.name.split("@")
    if holder != host or not pid.isdecimal():
        raise InputError(
            f"{marker.parent} was locked by process {pid} on {holder}, and this file system "
            "cannot tell whether it still runs. If it has ended, delete the lock file "
            f"{marker} and run the same command again."
        )
    with suppress(psutil.NoSuchProcess):
        if psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE:
            raise InputError(
                f"{busy} If process {pid} is something else, delete the lock file {marker}."
            )
    marker.unlink(missing_ok=True)
