import errno
from pathlib import Path

import pytest

from accessmfs.files import replacing, write_text


@pytest.mark.parametrize("target", ["folder", "absent/best.csv", "file/best.csv"])
def test_a_failed_write_names_the_target(tmp_path, target):
    Path("folder").mkdir()
    Path("file").touch()
    with pytest.raises(OSError) as caught:
        write_text(Path(target), "text")
    assert (Path(caught.value.filename), caught.value.filename2) == (Path(target), None)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["file", "folder"]


def test_a_full_disk_names_the_target_and_keeps_what_was_there():
    (target := Path("best.csv")).write_text("old")
    with pytest.raises(OSError, match="best.csv"), replacing(target):
        raise OSError(errno.ENOSPC, "No space left on device")
    assert target.read_text() == "old"


def test_an_error_about_another_file_keeps_its_name():
    with pytest.raises(FileNotFoundError, match="source.csv"), replacing(Path("best.csv")):
        Path("source.csv").read_text()
