"""Labels that change slowly with a date, or with the order of the rows."""

import re

import numpy as np

from accessmfs.data.checks.columns import FEWEST_ROWS, Columns, DataWarning, residuals, standardised
from accessmfs.data.formats.raw_table import name_words
from accessmfs.numerics.arrays import Array

_LAGS = 5
_LEAST, _SURE = 0.1, 5  # an autocorrelation that matters; and its standard errors
_STRONG = 0.4  # the autocorrelation at which an order that may not be time is worth a word anyway
_TIME_NAME = re.compile(r"\b(date|datetime|day|week|month|year|time|timestamp|epoch|period|t)\b")


def drift_warning(columns: Columns) -> DataWarning | None:
    if columns.data.times is not None or len(columns.rows) < FEWEST_ROWS or not len(columns.labels):
        return None
    shuffled = np.random.default_rng(0).permutation(len(columns.rows))  # ties keep no file order
    numbered = columns.left_out("record number") | columns.left_out("dropped number")
    dates = {name: values for name, values in numbered.items() if _is_time(name, values)}
    for name, times in (columns.left_out("date") | dates).items():
        order = shuffled[np.argsort(times[shuffled], kind="stable")][: np.isfinite(times).sum()]
        found = _warning(columns, name, columns.targets[order], columns.ranks[order])
        if found and (found.doubt or name not in dates):
            return found
    for place, column in enumerate(columns.leading):
        name, values = columns.names[column], columns.dense[:, place]
        if not columns.is_category[column] and _is_time(name, values):
            order = shuffled[np.argsort(values[shuffled], kind="stable")]
            # Many a duration has such a name, so a smooth effect of it counts for nothing.
            if (found := _warning(columns, name, *_unsorted(columns, order))) and found.doubt:
                return found
    found = _warning(columns, None, *_unsorted(columns, np.arange(len(columns.rows))))
    is_sorted_by_label = (_changes(columns.Y) <= 2).any()
    return None if found and is_sorted_by_label and not found.doubt else found


def _is_time(name: str, values: Array) -> bool:
    """By its name, or as numbers such as 20240131, or seconds or milliseconds since 1970."""
    low, high = values.min(), values.max()
    is_date = 19e6 < low <= high < 21e6 and (values % 10_000 <= 1231).all()
    is_epoch = any(9e8 * unit < low <= high < 2.2e9 * unit for unit in (1, 1000))
    return bool(is_date or is_epoch or _TIME_NAME.search(name_words(name)))


def _changes(values: Array) -> Array:
    return np.count_nonzero(np.diff(values, axis=0), axis=0)


def _unsorted(columns: Columns, order: Array) -> tuple[Array, Array]:
    """The labels and features in this order, less the effect of any feature that it sorts."""
    targets, ranks = columns.targets[order], columns.ranks[order]
    steps, values = np.diff(ranks, axis=0), columns.dense[order]
    is_sorted = (steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)
    is_sorted |= columns.is_category[columns.leading] & (_changes(values) < 20)
    if not is_sorted.any():
        return targets, ranks
    basis = []
    for own in ranks[:, is_sorted].T:
        if len(levels := np.unique(own)) <= 20:
            basis += [own == level for level in levels]
        else:
            basis += [np.maximum(own - knot, 0) for knot in np.quantile(own, np.arange(6) / 6)]
    effects = np.array(basis, float).T
    return residuals(targets, effects), residuals(ranks[:, ~is_sorted], effects)


def _autocorrelations(values: Array) -> Array:
    """Each column's, over the first few lags; 0 where it is small or may be chance."""
    values = standardised(values)
    found = np.mean([np.mean(values[k:] * values[:-k], axis=0) for k in range(1, _LAGS + 1)], 0)
    # A rare value's few meetings can give any correlation, so they must be many to count.
    error = np.maximum(1 / np.sqrt(_LAGS * len(values)), np.max(values**2, 0) / _LAGS / len(values))
    return np.where(found > np.maximum(_LEAST, _SURE * error), found, 0.0)


def _warning(
    columns: Columns, name: str | None, targets: Array, features: Array
) -> DataWarning | None:
    if len(targets) < FEWEST_ROWS or not (drifts := _autocorrelations(targets)).any():
        return None
    label, option = columns.label_name(int(drifts.argmax())), columns.option("time", name or "rows")
    start = f'"{label}" drifts with ' + (f'"{name}"' if name else "the order of the rows")
    advice = f"Give {option}" if name else f"If the rows run from earliest to latest, give {option}"
    # A feature that follows the label drifts with it, which is no fault.
    if _autocorrelations(residuals(features, targets)).max(initial=0) < 2 * _LEAST:
        is_worth_saying = name or drifts.max() > _STRONG
        return (
            DataWarning(f"{start}. {advice} to be scored on later rows.")
            if is_worth_saying
            else None
        )
    text = (
        f"{start}, and so do features, so a classifier can score well just by recognising "
        f"neighbouring rows. {advice}."
    )
    return DataWarning(text, f"{start}, and neighbouring rows were not kept apart ({option})")
