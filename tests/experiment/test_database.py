"""The store's one file is whole after a kill, and opens on any file system."""

import errno
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

from accessmfs.experiment.store import database
from accessmfs.experiment.store.export import export_trials, import_trials
from accessmfs.experiment.store.records import Outcome
from accessmfs.experiment.store.trials import Store, TrialKey

STORE = Path("live/store.sqlite")


def add(store, repeats):
    for repeat in repeats:
        outcome = Outcome({5: [0.5] * 7}, list(range(1000)), [2.0, 1.0], notes=["a,[b]]"])
        store.add_trial(TrialKey("{}", "{}", repeat, "test"), outcome)


def repeats_in(path, **options):
    with Store(Path(path), **options) as store:
        return [key.repeat for key, _ in store.trials()]


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.fixture(params=["locks", "no locks"])
def store(request, monkeypatch):
    """A store that is still open, so that a copy of it is what a kill would leave."""
    if request.param == "no locks":

        def refuse(*_):
            raise OSError(errno.ENOLCK, "No locks available")

        monkeypatch.setattr(pytest.importorskip("fcntl"), "lockf", refuse)
    STORE.parent.mkdir()
    with Store(STORE, writable=True) as opened:
        with opened.transaction():
            add(opened, range(46))
        yield opened


def test_the_one_file_holds_every_finished_trial_at_any_time(store):
    assert list(contents("live")) == ["store.sqlite"]
    assert repeats_in(STORE) == list(range(46))
    with store.transaction():
        add(store, range(46, 2000))  # more than SQLite's cache holds
        shutil.copy(STORE, "copy.sqlite")
    assert repeats_in("copy.sqlite") == list(range(46))


def test_a_kill_in_the_middle_of_a_commit_loses_only_that_commit(store):
    store._db.executescript("PRAGMA cache_spill = ON; PRAGMA cache_size = 1")
    with store.transaction():
        add(store, range(46, 200))
        shutil.copytree("live", "killed")
    before = contents("killed")
    assert len(before["store.sqlite"]) > 200_000
    assert repeats_in("killed/store.sqlite") == list(range(46))
    assert contents("killed") == before
    assert repeats_in("killed/store.sqlite", writable=True) == list(range(46))
    assert list(contents("killed")) == ["store.sqlite"]


@pytest.mark.parametrize("shared_memory", ["kept", "lost", "unusable"])
def test_a_store_left_with_a_write_ahead_log_opens_whole(store, shared_memory):
    shutil.copytree("live", "older")
    with closing(sqlite3.connect("older/store.sqlite")) as older:
        older.executescript("PRAGMA journal_mode = WAL; UPDATE trials SET repeat = repeat + 100")
        shutil.copytree("older", "killed")
    if shared_memory != "kept":
        Path("killed/store.sqlite-shm").unlink()
    if shared_memory == "unusable":
        Path("killed/store.sqlite-shm").mkdir()
    assert repeats_in("killed/store.sqlite") == list(range(100, 146))
    with Store(Path("killed/store.sqlite"), writable=True):
        shutil.copy("killed/store.sqlite", "alone.sqlite")
        assert repeats_in("killed/store.sqlite") == list(range(100, 146))
    assert not Path("killed/store.sqlite-wal").exists()
    assert repeats_in("alone.sqlite") == list(range(100, 146))


def test_a_trial_after_a_rolled_back_one_is_found():
    with Store(None) as store:
        with pytest.raises(KeyError), store.transaction():
            add(store, [0])
            raise KeyError
        with store.transaction():
            add(store, [1])
        assert [key.repeat for key, _ in store.trials()] == [1]


def test_an_import_without_rankings_keeps_all_else():
    with Store(None) as first, Store(None) as second:
        add(first, [0])
        first.add_trial(TrialKey("{}", "{}", 1, "test"), Outcome(error="failed"))
        export_trials(first, Path("t.xz"))
        import_trials(second, Path("t.xz"), rankings=False)
        expected = list(first.trials())
        expected[0][1].ranking = []
        assert list(second.trials()) == expected


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b\s.db"), "file:////server/share/a%20b/s.db"),
        (PureWindowsPath(r"C:\out\s.db"), "file:///C:/out/s.db"),
        (PurePosixPath("/out/a?b#c%/s.db"), "file:///out/a%3Fb%23c%25/s.db"),
    ],
)
def test_addresses(path, uri):
    assert database.address(path, "mode=ro") == f"{uri}?mode=ro"


@pytest.mark.skipif(os.name != "posix", reason="here //a/b is a local path")
def test_sqlite_accepts_the_address_of_a_share(tmp_path):
    share = PureWindowsPath(f"/{tmp_path}/s.db")
    sqlite3.connect(database.address(share, "mode=rwc"), uri=True).close()
    assert Path("s.db").exists()
