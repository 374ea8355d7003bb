import errno
import os
import socket
import subprocess
import sys

import pytest

from accessmfs import InputError
from accessmfs.locks import folder_lock

fcntl = pytest.importorskip("fcntl")


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def no_flock(request, monkeypatch):
    def refuse(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(fcntl, "flock", refuse)


def assert_excludes(lock):
    with folder_lock(lock, "Busy."):  # noqa: SIM117
        with pytest.raises(InputError, match="^Busy.") as caught, folder_lock(lock, "Busy."):
            pytest.fail("two holders")
    assert str(lock) in str(caught.value)
    with pytest.raises(KeyError), folder_lock(lock, "Busy."):
        raise KeyError
    with folder_lock(lock, "Busy."):
        assert list(lock.parent.iterdir())


def test_one_holder_at_a_time(tmp_path):
    assert_excludes(tmp_path / ".lock")


def test_one_holder_at_a_time_without_flock(tmp_path, no_flock):
    (tmp_path / ".lock").touch()  # as left where flock works
    assert_excludes(tmp_path / ".lock")
    assert [path.name for path in tmp_path.iterdir()] == [".lock"]


def test_a_marker_holds_only_while_its_process_lives(tmp_path, no_flock):
    with subprocess.Popen([sys.executable, "-S", "-c", "input()"], stdin=subprocess.PIPE) as other:
        (marker := tmp_path / f".lock@{socket.gethostname()}@{other.pid}").touch()
        with pytest.raises(InputError, match="^Busy."), folder_lock(tmp_path / ".lock", "Busy."):
            pytest.fail("two holders")
        assert list(tmp_path.iterdir()) == [marker]
        other.kill()
    with folder_lock(tmp_path / ".lock", "Busy."):
        assert not marker.exists()


def test_a_marker_from_another_machine_is_named_with_the_way_out(tmp_path, no_flock):
    (marker := tmp_path / ".lock@node-17@4242").touch()
    with pytest.raises(InputError) as caught, folder_lock(tmp_path / ".lock", "Busy."):
        pytest.fail("two holders")
    assert "Busy" not in str(caught.value)
    assert "process 4242 on node-17" in str(caught.value)
    assert f"delete the lock file {marker}" in str(caught.value)
