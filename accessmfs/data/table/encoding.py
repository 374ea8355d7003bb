"""From the feature columns to X: one-hot encoding, and filling missing values."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from accessmfs.data.formats.raw_table import TRUTH, Table, listing, near_duplicates
from accessmfs.data.options import ReadOptions
from accessmfs.errors import InputError
from accessmfs.numerics.arrays import Array, Matrix, to_csr


def _encode(table: Table, index: int) -> tuple[list[str], Matrix]:
    """A nominal column as 0/1: one column if it has two values, else one for each value."""
    name, column = table.names[index], table.column(index)
    known = np.flatnonzero(~np.isnan(column))
    if index in table.levels:
        levels, codes = table.levels[index], column[known].astype(int)
    else:
        numbers, codes = np.unique(column[known], return_inverse=True)
        levels = [f"{number:.15g}" for number in numbers]
    marks = sparse.csc_array(
        (np.ones(len(known)), (known, codes)), (len(column), max(2, len(levels)))
    )
    names = [f"{name}={level}" for level in levels]
    if len(levels) <= 2:
        first_is_true = bool(levels) and TRUTH.get(levels[0].casefold()) == 1
        all_truths = all(level.casefold() in TRUTH for level in levels)
        names, marks = [name], marks[:, [0 if first_is_true and all_truths else 1]]
    gaps = sparse.csc_array(np.where(np.isnan(column), np.nan, 0)[:, None])
    return names, sparse.csc_array(marks + gaps[:, [0] * len(names)])


def _fill_missing(X: Matrix, is_missing: Array, columns: Array) -> None:
    """With column means, in place. `columns` is the column of each missing value."""
    values = X.data if sparse.issparse(X) else X
    values[is_missing] = 0
    known = X.shape[0] - np.bincount(columns, minlength=X.shape[1])
    values[is_missing] = (X.sum(axis=0) / np.maximum(known, 1))[columns]


def _cells(X: Matrix, test: np.ufunc) -> tuple[Array, Array, Array]:
    """A mask over the stored values that pass the test, and their rows and columns."""
    if not sparse.issparse(X):
        mask = test(X)
        rows, columns = np.nonzero(mask)
        return mask, rows, columns
    mask = test(X.data)
    return mask, np.searchsorted(X.indptr, np.flatnonzero(mask), "right") - 1, X.indices[mask]


class Features(NamedTuple):
    X: Matrix  # dense or CSR, as the file was
    names: list[str]
    origins: list[int]  # the table's column for each


def feature_matrix(
    table: Table, usable: list[int], options: ReadOptions, notes: list[str]
) -> Features:
    forced = table.find_all(options.nominal, "nominal")
    nominal = {i for i in usable if i in forced or table.levels.get(i, ["0", "1"]) != ["0", "1"]}
    plain = [index for index in usable if index not in nominal]
    encoded = {index: _encode(table, index) for index in sorted(nominal)}
    names = [table.names[index] for index in plain] + [
        n for own, _ in encoded.values() for n in own
    ]
    origins = plain + [index for index, (own, _) in encoded.items() for _ in own]
    order, blocks = np.argsort(origins, kind="stable"), [block for _, block in encoded.values()]
    if sparse.issparse(table.values):
        X = table.values[:, plain]
        X = to_csr(sparse.hstack([X, *blocks], "csc")[:, order] if blocks else X)
    else:
        size = len(table.values) * len(names)
        options.require_within("max_cells", size, f"{table.source} expands to {size:,} cells")
        X = np.take(table.values, plain, axis=1)
        if blocks:
            X = np.take(np.hstack([X, sparse.hstack(blocks).toarray()]), order, axis=1)
    names, origins = [names[place] for place in order], [origins[place] for place in order]

    if expanded := [table.names[index] for index, (own, _) in encoded.items() if len(own) > 1]:
        notes.append(f"expanded to one column for each value: {listing(expanded)}.")
    for index in encoded:
        if alike := near_duplicates(table.levels.get(index, [])):
            notes.append(f'"{table.names[index]}" has {listing(alike)}, which are kept apart.')
    _, rows, columns = _cells(X, np.isinf)
    if len(rows):
        raise InputError(f'{table.where(rows[0])}: column "{names[columns[0]]}" is infinite.')
    is_missing, rows, columns = _cells(X, np.isnan)
    if len(rows):
        with np.errstate(over="ignore"):
            _fill_missing(X, is_missing, columns)
        sources = np.array(origins)[columns]
        count = len(np.unique(sources * X.shape[0] + rows))
        found = table.listing(np.unique(sources))
        notes.append(f"filled {count} missing value(s) with the column mean, in {found}.")
    return Features(X, names, origins)
