"""Notes on data that was read as it stands, but may not be what its owner meant."""

from itertools import pairwise

import numpy as np
from scipy import sparse

from accessmfs.data.dataset import UNLABELLED
from accessmfs.data.formats.raw_table import Table, listing
from accessmfs.data.outliers.gaps import find_outliers
from accessmfs.data.table.encoding import Features
from accessmfs.numerics.arrays import Array

_OUTLIER_NOTES = 5


def note_label_gaps(Y: Array, names: list[str], notes: list[str]) -> None:
    unknown = Y == UNLABELLED
    partial = unknown.any(axis=1) & ~unknown.all(axis=1)
    if partial.any():
        notes.append(
            f"{int(unknown[partial].sum())} label cell(s) are unknown in {int(partial.sum())} "
            "row(s) that have other labels; the known cells are kept."
        )
    never_known = unknown.all(axis=0)
    never_true = ~(Y == 1).any(axis=0) & ~never_known
    for mask, what in ((never_known, "never known"), (never_true, "never true")):
        if mask.any():
            found = listing([names[place] for place in np.flatnonzero(mask)])
            notes.append(f"{what}, so nothing can be learnt about the label(s) {found}.")
    if not (Y == 0).any():
        notes.append("no label is ever absent, so there is nothing to tell apart.")


def note_forgotten_labels(
    table: Table, columns: list[int], Y: Array, features: list[str], notes: list[str]
) -> None:
    """A 0/1 neighbour that is missing in just the unlabelled rows would top any ranking."""
    unlabelled = (Y == UNLABELLED).all(axis=1)
    for index in (columns[0] - 1, columns[-1] + 1) if unlabelled.any() else ():
        if not (0 <= index < len(table.names) and table.names[index] in features):
            continue
        if table.is_binary(index) and np.array_equal(np.isnan(table.column(index)), unlabelled):
            notes.append(
                f'"{table.names[index]}" is used as a feature, but looks like a label: it is '
                "binary, and missing in just the unlabelled rows. Check labels=."
            )


def note_totals(table: Table, features: Features, notes: list[str]) -> None:
    """A sheet often ends in a row of sums."""
    if sparse.issparse(table.values):
        return
    numeric = [index for index in features.origins if index not in table.levels]
    starts = [0, *(start for start, _ in table.parts), len(table.values)]
    for start, stop in pairwise(starts):
        above, last = table.values[start : stop - 1], table.values[stop - 1, numeric]
        with np.errstate(over="ignore", invalid="ignore"):
            sums = np.sum(above, axis=0, where=~np.isnan(above))[numeric]
        is_sum = (last != 0) & np.isclose(last, sums, rtol=1e-4, atol=0)
        if (
            len(above) > 4
            and 2 * is_sum.sum() > np.count_nonzero(~np.isnan(last))
            and (np.count_nonzero(above[:, np.array(numeric)[is_sum][0]]) > 2)
        ):
            notes.append(
                f"{table.where(stop - 1)} holds the sums of the rows above it, and is read as an "
                "example. If it is a row of totals, delete it."
            )


def note_outliers(table: Table, features: Features, notes: list[str]) -> None:
    found = list(find_outliers(features.X))
    for column, row, value, cells, low, high in found[:_OUTLIER_NOTES]:
        more = f" ({cells - 1} more lie as far out)" if cells > 1 else ""
        notes.append(
            f'{table.where(row)}: "{features.names[column]}" is {value:g}{more}, '
            f"and its other values are {low:g} to {high:g}. That can sink it in a "
            "ranking: correct the cell, empty it, or give scaling=robust."
        )
    if rest := [features.names[outlier.column] for outlier in found[_OUTLIER_NOTES:]]:
        notes.append(f"these also have values far from the rest: {listing(rest)}.")
