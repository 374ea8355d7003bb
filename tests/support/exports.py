"""Comparing exports of trials."""

import json
import lzma
from pathlib import Path


def _records(path):
    """Without the header, and with each score that is there under its name."""
    header, *records = map(json.loads, lzma.decompress(Path(path).read_bytes()).splitlines())
    for record in records:
        for count, values in record[-2].items() if isinstance(record, list) else ():
            pairs = zip(header["metrics"], values, strict=True)
            record[-2][count] = {name: value for name, value in pairs if value is not None}
    return records


def assert_holds_the_same(path, other):
    assert _records(path) == _records(other) != []
