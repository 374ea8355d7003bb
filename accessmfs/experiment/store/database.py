"""Opening an SQLite file so that it stays whole, on local and network file systems.

SQLite's write-ahead log needs memory shared between all who open the file, which a network file
system does not give, and it keeps recent writes outside the file. So writers use the rollback
journal. A store may still come with a log, and a writer that was killed may leave a journal.
"""

import shutil
import sqlite3
import tempfile
from contextlib import closing, suppress
from pathlib import Path, PurePath

from accessmfs.locks import supports

_SIDE_FILES = ("-journal", "-wal")
_COPY_ATTEMPTS = 5


def address(path: PurePath, options: str) -> str:
    """The URI of an absolute path. SQLite refuses a host, so a share's goes into the path."""
    location = path.as_uri().removeprefix("file:")
    return f"file:{'' if location.startswith('///') else '//'}{location}?{options}"


def in_memory() -> sqlite3.Connection:
    return sqlite3.connect(":memory:", check_same_thread=False)


def _connect(path: Path, options: str) -> sqlite3.Connection:
    return sqlite3.connect(address(path, options), timeout=60, uri=True, check_same_thread=False)


def _has_locks(folder: Path) -> bool:
    """Whether the byte-range locks that SQLite takes work here."""
    return supports(folder, "lockf")


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


def open_to_write(path: Path) -> sqlite3.Connection:
    """For the holder of the folder's lock, who calls `start_writing` if the file will do."""
    path = path.resolve()
    database = _connect(path, "mode=rwc" if _has_locks(path.parent) else "mode=rwc&vfs=unix-none")
    database.execute("PRAGMA locking_mode = EXCLUSIVE")  # reads a log without shared memory
    return database


def start_writing(database: sqlite3.Connection, path: Path) -> None:
    database.executescript(
        "PRAGMA journal_mode = DELETE;"  # which first moves what a log holds into the file
        "PRAGMA synchronous = FULL;"
        "PRAGMA cache_spill = OFF;"  # a long import touches the file only as it commits
        "PRAGMA locking_mode = NORMAL;"
        "SELECT 1 FROM sqlite_master;"  # the next read lets go of the exclusive lock
    )
    with suppress(OSError):
        _beside(path, "-shm").unlink()


def open_to_read(path: Path) -> sqlite3.Connection:
    """Never changes the file. If it cannot be read in place, a copy is recovered and read."""
    path = path.resolve()
    if _has_locks(path.parent) or not path.is_file():
        database = _connect(path, "mode=ro")
        try:
            database.execute("SELECT 1 FROM sqlite_master").fetchall()
            return database
        except sqlite3.DatabaseError as error:
            database.close()
            if not isinstance(error, sqlite3.OperationalError):
                raise
    return _snapshot(path)


def _snapshot(path: Path) -> sqlite3.Connection:
    def state() -> list[object]:
        with path.open("rb") as stream:  # the header counts the commits
            header = stream.read(100)
        return [header, path.stat().st_mtime_ns, *(_beside(path, s).exists() for s in _SIDE_FILES)]

    for _ in range(_COPY_ATTEMPTS):
        with tempfile.TemporaryDirectory() as folder:
            copy, before = Path(folder, path.name), state()
            shutil.copyfile(path, copy)
            for suffix in _SIDE_FILES:
                with suppress(FileNotFoundError):
                    shutil.copyfile(_beside(path, suffix), _beside(copy, suffix))
            if state() == before:
                with closing(open_to_write(copy)) as recovered:
                    recovered.backup(snapshot := sqlite3.connect("", check_same_thread=False))
                return snapshot
    raise sqlite3.OperationalError(
        "a sweep is writing to it, and this file system has no locks; try again when it has ended"
    )
