"""A scale for each column that depends neither on its units nor on a few outliers."""

import numpy as np
from scipy import sparse

from accessmfs.numerics.arrays import Array, Matrix, to_dense, zeros_replaced
from accessmfs.numerics.features import Features

# An outlier lies _FAR times further from the median than _USUAL of the other values do.
_USUAL, _FAR = 0.9, 6.0
_SKEWED = 0.25  # a column is skewed if its middle value is this close to an end of its range
_CELLS = 2**16  # handled at once


def _quantiles(ordered: Array, run: Array, *shares: float) -> list[Array]:
    """In each sorted row, of the values that `run` marks, which are next to one another."""
    first, last = run.argmax(axis=1), np.count_nonzero(run, axis=1) - 1
    rows = np.arange(len(ordered))
    return [ordered[rows, first + (share * last).astype(int), None] for share in shares]


def _mappings(values: Array, reduce_skew: bool, is_mostly_zero: Array | bool = False) -> Array:
    """Low, high, power and whether the tail is the lower one, of each row, which NaN may pad."""
    ordered = np.sort(values, axis=1)
    (median,) = _quantiles(ordered, ~np.isnan(ordered), 0.5)
    gaps = np.abs(ordered - np.where(is_mostly_zero, 0, median))
    ordered_gaps = np.sort(gaps, axis=1)
    inliers = gaps <= _FAR * _quantiles(ordered_gaps, ordered_gaps > 0, _USUAL)[0]
    low, high = _quantiles(ordered, inliers, 0, 1)
    between = (ordered > low) & (ordered < high)
    (middle,) = _quantiles(ordered, between, 0.5)
    middle = (np.where(is_mostly_zero & (low < 0) & (high > 0), 0, middle) - low) / (high - low)
    edge = np.minimum(middle, 1 - middle)
    is_skewed = reduce_skew & between.any(axis=1, keepdims=True) & (edge > 0) & (edge < _SKEWED)
    power = np.log(_SKEWED) / np.log(np.where(is_skewed, edge, _SKEWED))
    return np.hstack([low, high, np.where(is_skewed, power, 1), middle > 0.5]).T


def _sparse_mappings(X: sparse.csc_array, reduce_skew: bool) -> Array:
    stored, starts = np.diff(X.indptr), X.indptr[:-1]
    # Zeros that are a majority are the median, and have no distance from it: one stands for all.
    is_mostly_zero = 2 * stored < X.shape[0]
    lengths = np.where(is_mostly_zero, stored + 1, X.shape[0])
    low, high = (extreme.reduceat(X.data, starts) for extreme in (np.minimum, np.maximum))
    # These are right for a column of zeros and one other value, as most columns of text are.
    found = np.array([np.minimum(low, 0), np.maximum(high, 0), *np.ones((2, len(low)))])
    sizes = np.where(low == high, 0, np.ceil(2 * np.log2(lengths)))
    for size in np.unique(sizes[low < high]):  # columns of like length are padded to one
        alike = np.flatnonzero(sizes == size)
        places = np.arange(lengths[alike].max())
        for part in np.array_split(alike, min(len(alike), len(alike) * len(places) // _CELLS + 1)):
            values = np.where(places < lengths[part, None], 0.0, np.nan)
            is_stored = places < stored[part, None]
            values[is_stored] = X.data[(starts[part, None] + places)[is_stored]]
            found[:, part] = _mappings(values, reduce_skew, is_mostly_zero[part, None])
    return found


class RobustScaler:
    """Gives the columns of X, which must all vary, a range of 1 once outliers are clipped.

    `reduce_skew` also pulls in a long tail by a power, which suits a regression but not a model
    of what a classifier will see. If X is sparse so is the result, and zeros stay zeros.
    """

    def __init__(self, X: Features, *, reduce_skew: bool) -> None:
        self._columns, self._is_sparse = X.columns, X.is_sparse
        if X.is_sparse:
            columns = sparse.csc_array(X.source)[:, X.columns]
            self._mappings = _sparse_mappings(columns, reduce_skew)
            self._shifts = self._of_zeros() * (np.diff(columns.indptr) < X.n)
        else:
            parts = np.array_split(X.columns, max(1, min(X.d, X.n * X.d // _CELLS)))
            self._mappings = np.hstack([_mappings(X.source.T[p], reduce_skew) for p in parts])

    def transform(self, X: Matrix) -> Matrix:
        """Rows with the columns of the fitted `source`, of which the varying ones are returned."""
        if not self._is_sparse:
            rows = np.ascontiguousarray(to_dense(X).T[self._columns], np.float64)
            return self._mapped(rows, np.arange(len(rows))[:, None]).T
        before = sparse.csc_array(X, dtype=np.float64)[:, self._columns]
        before.sum_duplicates()
        before.eliminate_zeros()
        after, columns = (
            before.copy(),
            np.repeat(np.arange(before.shape[1]), np.diff(before.indptr)),
        )
        after.data = self._mapped(after.data, columns) - self._shifts[columns]
        return zeros_replaced(before, after.tocsr(), self._of_zeros() - self._shifts)

    def _of_zeros(self) -> Array:
        return self._mapped(np.zeros(len(self._columns)), np.arange(len(self._columns)))

    def _mapped(self, values: Array, columns: Array) -> Array:
        """In place. `columns` says which column each entry, or each row, of `values` is of."""
        low, high, power, is_flipped = self._mappings
        values -= low[columns]
        values /= (high - low)[columns]
        np.clip(values, 0, 1, out=values)
        skewed = np.flatnonzero((power != 1)[columns])
        shares, flip = values[skewed], is_flipped[columns[skewed]]
        values[skewed] = np.abs(flip - np.abs(flip - shares) ** power[columns[skewed]])
        return values


def robustly_scaled(X: Features, *, reduce_skew: bool) -> Matrix:
    return RobustScaler(X, reduce_skew=reduce_skew).transform(X.source)
