"""LIBSVM multi-label files: `1,4 3:0.5 7:1`, with or without a first line of "rows d c"."""

import io
import re
from typing import Any

import numpy as np
from scipy import sparse

from accessmfs.data.readers.options import ReadOptions
from accessmfs.data.readers.raw import RawFile, decode, lines_of
from accessmfs.data.readers.table import Table
from accessmfs.errors import InputError

_SHAPE_LINE = re.compile(r"([0-9]{1,15}) ([0-9]{1,15}) ([0-9]{1,15})")


def _parse(rows: list[str]) -> Any:
    from sklearn.datasets import load_svmlight_file

    X, labels = load_svmlight_file(
        io.BytesIO("\n".join(rows).encode()), multilabel=True, zero_based=True
    )
    if not all(label >= 0 and label.is_integer() for row in labels for label in row):
        raise ValueError("labels must be whole numbers from 0 or 1 up")
    return X, labels


def _first_bad_row(rows: list[str]) -> int:
    low, high = 0, len(rows)
    while high - low > 1:
        middle = (low + high) // 2
        try:
            _parse(rows[low:middle])
            low = middle
        except (ValueError, OverflowError):
            high = middle
    return low


def read_libsvm(files: list[RawFile], options: ReadOptions, notes: list[str]) -> Table:
    """A train and a test file are read together, since neither need use the last column."""
    table = Table(files[0].name, [], None)
    rows: list[str] = []
    numbers, unlabelled, declared = [], [], (0, 0)
    for raw in files:
        first, promised = len(rows), None
        table.parts += [(first, raw.name)] if first else []
        for number, line in enumerate(lines_of(decode(raw, options.encoding, notes)), start=1):
            line = line.partition("#")[0].strip()
            if len(rows) == first and (shape := _SHAPE_LINE.fullmatch(line)):
                promised, declared = int(shape[1]), (int(shape[2]), int(shape[3]))
            elif line:
                unlabelled.append(line.startswith("?"))
                rows.append(re.sub(r",\s+", ",", "0" + line[1:] if line[0] == "?" else line))
                numbers.append(number)
        if promised not in (None, len(rows) - first):
            raise InputError(f"{raw.name} declares {promised} rows, and has {len(rows) - first}.")
    table.lines = numbers
    if not rows:
        raise InputError(f"{table.source} has no rows.")
    try:
        X, labels = _parse(rows)
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{table.where(_first_bad_row(rows))}: {error}. A LIBSVM row looks like "
            "`1,4 3:0.5 7:1`, with rising indices."
        ) from None
    sets = [() if hidden else row for row, hidden in zip(labels, unlabelled, strict=True)]
    return _with_columns(table, sparse.csr_array(X), sets, np.array(unlabelled), declared, options)


def _index_range(used: Any, declared: int, what: str, source: str) -> range:
    """Indices count from 1, unless 0 occurs or a declared count is not reached."""
    low, high = (int(min(used)), int(max(used))) if len(used) else (1, 0)
    first = 0 if low == 0 or high < declared else 1
    if declared and high - first >= declared:
        raise InputError(f"{source} should have {declared} {what}, but uses the index {high}.")
    return range(first, first + declared if declared else high + 1)


def _with_columns(
    table: Table, X: Any, sets: list[Any], unlabelled: Any, declared: tuple, options: ReadOptions
) -> Table:
    if options.labels is not None and not isinstance(options.labels, int):
        raise InputError("a LIBSVM file lists its own labels; labels= can only give their number.")
    label_ids = [label for row in sets for label in row]
    features = _index_range(np.unique(X.indices), declared[0], "features", table.source)
    labels = _index_range(label_ids, abs(options.labels or declared[1]), "labels", table.source)
    d, c = features.stop - features.start, labels.stop - labels.start
    options.require_within("max_columns", d + c, f"{table.source} has {d + c:,} columns")
    options.require_within("max_cells", c * len(sets), f"{table.source} has {c:,} labels")
    Y = np.zeros((len(sets), c))
    Y[
        np.repeat(np.arange(len(sets)), list(map(len, sets))),
        np.array(label_ids, int) - labels.start,
    ] = 1
    Y[unlabelled] = np.nan
    X = sparse.csr_array((X.data, X.indices - features.start, X.indptr), shape=(len(sets), d))
    table.values = sparse.hstack([X, sparse.csr_array(Y)], "csc")
    table.names = [*(f"x{index}" for index in features), *(f"y{index}" for index in labels)]
    table.label_columns = list(range(d, d + c))
    return table
