"""All the data checks, in the order in which one explains another."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from accessmfs.data.checks.columns import FEWEST_ROWS, Columns, DataWarning, is_whole
from accessmfs.data.checks.copies import copy_codes
from accessmfs.data.checks.drift import drift_warning
from accessmfs.data.checks.groups import group_warning
from accessmfs.data.checks.leaks import leak_warnings
from accessmfs.data.dataset import Dataset
from accessmfs.data.formats.raw_table import listing
from accessmfs.numerics.arrays import Array

MOST_ROWS = 20_000  # labelled rows that are checked
_MOST_SERIALS = 2


class Findings(NamedTuple):
    warnings: list[DataWarning]
    copies: str | None  # how many rows repeat another, as the start of a sentence
    groups: Array | None  # the user's, joined so that copies share one


def check_data(data: Dataset, rows: Array, prefix: str = "") -> Findings:
    """`rows` are the labelled rows to look at. `prefix` comes before a reading option's name."""
    columns, groups, copies = Columns(data, np.sort(rows), prefix), data.groups, None
    codes, serials = _copies(columns)
    if count := len(rows) - len(np.unique(codes)):
        among = "the" if len(rows) == data.labelled.sum() else "a random"
        copies = (
            f"{count:,} of {among} {len(rows):,} labelled rows "
            f"{'is a copy' if count == 1 else 'are copies'} of another, equal in every feature"
        ) + (f" but {listing(serials)}" if serials else "")
        groups = _joined(len(data.Y), columns.rows, codes, groups)
    # From here on a set of copies counts once, and so does a group for the drift.
    distinct = _one_of_each(columns, codes)
    grouping, suspected = group_warning(distinct)
    units = data.groups[distinct.rows] if data.groups is not None else None
    units = suspected.codes if suspected and units is None else units
    drift = drift_warning(distinct if units is None else _one_of_each(distinct, units))
    leaks = [w for w in leak_warnings(distinct) if not suspected or w.column != suspected.column]
    found = [*leaks, grouping, drift]
    return Findings([warning for warning in found if warning], copies, groups)


def data_warnings(data: Dataset, prefix: str = "") -> list[DataWarning]:
    """An experiment's splits follow only what the user has said, so there copies do harm."""
    rows = np.random.default_rng(0).permutation(np.flatnonzero(data.labelled))[:MOST_ROWS]
    found = check_data(data, rows, prefix)
    if not found.copies:
        return found.warnings
    if data.groups is not None and _same_parts(found.groups, data.groups):
        return found.warnings
    text = (
        f"{found.copies}. A copy among the test rows flatters every score: remove the copies, or "
        f"name a column that they share as {prefix}groups=."
    )
    return [*found.warnings, DataWarning(text)]


def _copies(columns: Columns) -> tuple[Array, list[str]]:
    """A code for each row, and any features that only number the rows, and so hide the copies."""
    codes, n = copy_codes(columns.values), len(columns.rows)
    if n < FEWEST_ROWS:
        return codes, []
    serials = [
        column
        for column, values in zip(columns.leading, columns.dense.T, strict=True)
        if is_whole(values) and len(np.unique(values)) > 0.95 * n
    ]
    if 0 < len(serials) <= min(_MOST_SERIALS, len(columns.leading) / 4):
        others = copy_codes(columns.values[:, np.delete(np.arange(len(columns.names)), serials)])
        if len(np.unique(others)) < len(np.unique(codes)):
            return others, [columns.names[column] for column in serials]
    return codes, []


def _same_parts(joined: Array | None, groups: Array) -> bool:
    return joined is not None and len(np.unique(joined)) == len(np.unique(groups))


def _one_of_each(columns: Columns, codes: Array) -> Columns:
    first = np.sort(np.unique(codes, return_index=True)[1])
    if len(first) == len(columns.rows):
        return columns
    return Columns(columns.data, columns.rows[first], columns.prefix)


def _joined(n: int, rows: Array, codes: Array, groups: Array | None) -> Array:
    """A code for each of the n rows, shared by all that a group or a copy connects."""
    own = np.arange(n) if groups is None else np.unique(groups, return_inverse=True)[1]
    _, first, codes = np.unique(codes, True, True)
    links = sparse.coo_array((np.ones(len(rows)), (own[rows], own[rows[first[codes]]])), (n, n))
    return connected_components(links, directed=False)[1][own]
