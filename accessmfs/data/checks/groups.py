"""A column that marks rows as coming from the same person, site or batch."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from accessmfs.data.checks.columns import (
    FEWEST_ROWS,
    Columns,
    DataWarning,
    explained_shares,
    is_whole,
    level_sums,
    residuals,
    standardised,
)
from accessmfs.numerics.arrays import Array

_FEWEST_LEVELS = 10  # of a feature that might be an identifier
_FEWEST_DECISIVE, _DECISIVE = 6, 0.9  # fewer will do if they explain this share of a label
_ALIKE = 0.3  # the share of a column's variance between groups at which it tells them apart
_SURE = 4  # standard errors
_SMOOTH = 0.4  # the correlation between the means at neighbouring values of a measurement


class Suspected(NamedTuple):
    """Groups whose labels are alike."""

    column: str
    codes: Array


def group_warning(columns: Columns) -> tuple[DataWarning | None, Suspected | None]:
    if len(columns.rows) < FEWEST_ROWS:
        return None, None
    given = None if columns.data.groups is None else columns.data.groups[columns.rows]
    identifiers = {
        name: codes
        for name, values in columns.left_out("identifier").items()
        if _is_split(codes := _codes(values), given)
    }
    candidates = dict(identifiers)
    shares = {name: _label_likeness(codes, columns) for name, codes in identifiers.items()}
    if given is None and not any(shares.values()):
        for name, codes in _recognisable(columns):
            candidates[name], shares[name] = codes, _label_likeness(codes, columns)
    if not (identifiers or any(shares.values())):
        return None, None
    name = max(shares, key=shares.__getitem__)
    codes, option = candidates[name], columns.option("groups", name)
    start = f'"{name}" has {codes.max() + 1:,} values in {len(codes):,} labelled rows'
    if not shares[name]:
        return DataWarning(f"{start}. If rows that share one belong together, give {option}."), None
    text = (
        f"{start}, and rows that share one have like labels. If they come from the same person or "
        f"place, a classifier can score well just by recognising it. Give {option}."
    )
    doubt = f'rows with the same "{name}" have like labels, and were not kept together ({option})'
    return DataWarning(text, doubt), Suspected(name, codes)


def _codes(values: Array) -> Array:
    """A blank is a group of its own."""
    return np.unique(values, return_inverse=True, equal_nan=False)[1]


def _is_split(codes: Array, given: Array | None) -> bool:
    """Whether some of these groups could fall on both sides of a split."""
    units = np.arange(len(codes)) if given is None else given
    return len(np.unique(np.c_[codes, units], axis=0)) > codes.max() + 1


def _label_likeness(codes: Array, columns: Columns) -> float:
    """The largest share of a label's variance between groups, or 0 if it may be chance."""
    n, levels = len(codes), codes.max() + 1
    error = np.sqrt(2 * levels / n / (n - levels))
    share = explained_shares(codes, columns.targets).max(initial=0)
    return float(share) if share > max(0.05, min(_SURE * error, 0.9)) else 0.0


def _recognisable(columns: Columns) -> Iterator[tuple[str, Array]]:
    """The features and dropped columns whose values name groups that other columns tell apart."""
    for place, (column, values) in enumerate(zip(columns.leading, columns.dense.T, strict=True)):
        if _marks_groups(columns, values, columns.is_category[column], [place]):
            yield columns.names[column], _codes(values)
    for kind in ("dropped text", "dropped number"):
        for name, values in columns.left_out(kind).items():
            if _marks_groups(columns, values, kind == "dropped text", []):
                yield name, _codes(values)


def _marks_groups(columns: Columns, values: Array, is_category: bool, own: list[int]) -> bool:
    if not len(columns.labels) or not (is_category or is_whole(np.nan_to_num(values))):
        return False
    counts, n = np.bincount(codes := _codes(values)), len(values)
    rows = np.flatnonzero(counts[codes] < n / 5)  # one large group must not hide many small ones
    counts = np.bincount(codes := _codes(values[rows]))
    if len(rows) < n / 2 or not _FEWEST_DECISIVE <= len(counts) <= len(rows) / 1.5:
        return False
    targets = standardised(columns.targets[rows])
    likeness = explained_shares(codes, targets)
    if len(counts) < _FEWEST_LEVELS and likeness.max() < _DECISIVE:
        return False
    # A feature that follows the label differs between the values of any leak.
    others = residuals(np.delete(columns.ranks[rows], own, axis=1), targets[:, likeness.argmax()])
    telling = others[:, explained_shares(codes, others) > _ALIKE]
    if not is_category:  # what changes smoothly with a number, as height with age, is no sign
        means = standardised(level_sums(codes, telling) / counts[:, None])
        telling = telling[:, np.mean(means[1:] * means[:-1], axis=0) < _SMOOTH]
    return bool(telling.shape[1] >= max(2, others.shape[1] / 4))
