from pathlib import Path

import pytest

from accessmfs import load_dataset


@pytest.fixture
def load():
    """Write text or bytes to a file, and load it."""

    def write_and_load(name, content, labels=None, **options):
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load_dataset(Path(name), labels, **options)

    return write_and_load
