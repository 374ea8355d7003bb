"""Notes on data that was read as it stands, but may not be what its owner meant."""

import numpy as np
from scipy import sparse

from accessmfs.data.dataset import UNLABELLED
from accessmfs.data.formats.raw_table import Table, listing, number_text
from accessmfs.data.options import MissingCode, ReadOptions
from accessmfs.data.outliers.gaps import Outlier, find_outliers, is_mean, whole_column
from accessmfs.data.table.features.fitting import Features
from accessmfs.data.table.suspected_codes import find_missing_codes
from accessmfs.numerics.arrays import Array, Matrix

_NAMED_COLUMNS = 5  # that get a note each
_NAMED_VALUES = 5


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
    table: Table, columns: list[int], Y: Array, features: list[int], notes: list[str]
) -> None:
    """A 0/1 neighbour that is missing in just the unlabelled rows would top any ranking."""
    unlabelled = (Y == UNLABELLED).all(axis=1)
    for index in (columns[0] - 1, columns[-1] + 1) if unlabelled.any() else ():
        if index not in features or not table.is_binary(index):
            continue
        if np.array_equal(np.isnan(table.truth_values(index)), unlabelled):
            notes.append(
                f'"{table.names[index]}" is used as a feature, but looks like a label: it is '
                "binary, and missing in just the unlabelled rows. Check labels=."
            )


def _range(low: float, high: float) -> str:
    return f"its other values are {low:g} to {high:g}"


def _outlying_values(X: Matrix, outlier: Outlier) -> list[float]:
    """The furthest few."""
    cells = whole_column(X, outlier.column)
    values = np.unique(cells[((cells < outlier.low) | (cells > outlier.high)) & ~is_mean(cells)])
    return sorted(values.tolist(), key=lambda value: -abs(value - outlier.low))[:_NAMED_VALUES]


def note_extreme_values(
    table: Table, features: Features, options: ReadOptions, notes: list[str]
) -> None:
    """Missing-value codes and outliers, among the user's own numbers."""
    X, numeric, names = features.X, features.numeric, features.encoder.columns
    if sparse.issparse(X) and (X.data == 1).all():  # words that occur or not
        return
    X = X.tocsc() if sparse.issparse(X) else X
    suspects = find_missing_codes(X, numeric)
    if suspects:
        # One option for them all, since a second missing= would replace the first.
        codes = sorted({code for suspect in suspects for code in suspect.codes}, key=abs)
        cells = np.isin(X.data if sparse.issparse(X) else X, codes).sum()
        given: list[MissingCode] = [(None, number_text(code)) for code in codes]
        if (
            cells > sum(suspect.cells for suspect in suspects) or -1 in codes
        ):  # real values elsewhere
            given = [(names[s.column], number_text(code)) for s in suspects for code in s.codes]
        advice = options.adding_missing(given)
    for column, own, count, low, high in suspects[:_NAMED_COLUMNS]:
        found = " or ".join(map(number_text, own))
        table.reasons[int(features.origins[column])] = f"{found} may be a code for missing"
        notes.append(
            f'"{names[column]}" is {found} in {count} rows, and {_range(low, high)}. That is read '
            f"as a number: give {advice} if it means missing."
        )
    if rest := [names[suspect.column] for suspect in suspects[_NAMED_COLUMNS:]]:
        notes.append(f"these also have such codes, which that option covers: {listing(rest)}.")

    numeric[[suspect.column for suspect in suspects]] = False
    outliers = [outlier for outlier in find_outliers(X) if numeric[outlier.column]]
    for column, row, value, count, low, high in outliers[:_NAMED_COLUMNS]:
        more = f" ({count - 1} more lie as far out)" if count > 1 else ""
        as_code = options.adding_missing(
            (names[other.column], number_text(code))
            for other in outliers
            if other.value == value
            for code in _outlying_values(X, other)
        )
        notes.append(
            f'{table.where(row)}: "{names[column]}" is {value:g}{more}, and {_range(low, high)}. '
            f"That can sink it in a ranking: correct the cell, give {as_code} if it means "
            "missing, or give scaling=robust."
        )
    if rest := [names[outlier.column] for outlier in outliers[_NAMED_COLUMNS:]]:
        notes.append(f"these also have values far from the rest: {listing(rest)}.")
