"""A scale for each column that depends neither on its units nor on a few outliers."""

import numpy as np
from scipy import sparse

from accessmfs.numerics.arrays import Array, Matrix
from accessmfs.numerics.features import Features

# An outlier lies _FAR times further from the median than _USUAL of the other values do.
_USUAL, _FAR = 0.9, 6.0
_SKEWED = 0.25  # a column is skewed if its middle value is this close to an end of its range
_CELLS = 2**16  # rescaled at once


def _quantiles(ordered: Array, run: Array, *shares: float) -> list[Array]:
    """In each sorted row, of the values that `run` marks, which are next to one another."""
    first, last = run.argmax(axis=1), np.count_nonzero(run, axis=1) - 1
    rows = np.arange(len(ordered))
    return [ordered[rows, first + (share * last).astype(int), None] for share in shares]


def _rescaled(values: Array, reduce_skew: bool, is_mostly_zero: Array | bool = False) -> Array:
    """Each row of `values` is a column of the data, which may be padded with NaN."""
    ordered = np.sort(values, axis=1)
    (median,) = _quantiles(ordered, ~np.isnan(ordered), 0.5)
    gaps = np.abs(ordered - np.where(is_mostly_zero, 0, median))
    ordered_gaps = np.sort(gaps, axis=1)
    inliers = gaps <= _FAR * _quantiles(ordered_gaps, ordered_gaps > 0, _USUAL)[0]
    low, high = _quantiles(ordered, inliers, 0, 1)
    shares = np.clip((values - low) / (high - low), 0, 1)
    if reduce_skew:
        between = (ordered > low) & (ordered < high)
        middle = ((_quantiles(ordered, between, 0.5)[0] - low) / (high - low))[:, 0]
        edge = np.minimum(middle, 1 - middle)
        skewed = np.flatnonzero(between.any(axis=1) & (edge > 0) & (edge < _SKEWED))
        power, flipped = np.log(_SKEWED) / np.log(edge[skewed, None]), middle[skewed, None] > 0.5
        pulled = np.where(flipped, 1 - shares[skewed], shares[skewed]) ** power
        shares[skewed] = np.where(flipped, 1 - pulled, pulled)
    return shares


def _rescale_sparse(X: sparse.csc_array, reduce_skew: bool) -> None:
    """In place. A column is shifted so that its zeros stay zeros."""
    stored, starts = np.diff(X.indptr), X.indptr[:-1]
    # Zeros that are a majority are the median, and have no distance from it: one stands for all.
    is_mostly_zero = 2 * stored < X.shape[0]
    zeros = np.where(is_mostly_zero, 1, X.shape[0] - stored)
    low, high = (extreme.reduceat(X.data, starts) for extreme in (np.minimum, np.maximum))
    is_flag = (low == high) & (zeros > 0)  # as most columns of text are
    np.sign(X.data, out=X.data, where=np.repeat(is_flag, stored))
    sizes = np.where(is_flag, -1, np.ceil(2 * np.log2(stored + zeros)))
    for size in np.unique(sizes[~is_flag]):  # columns of like length are padded to one
        alike = np.flatnonzero(sizes == size)
        places = np.arange((stored + zeros)[alike].max())
        for part in np.array_split(alike, min(len(alike), len(alike) * len(places) // _CELLS + 1)):
            is_stored = places < stored[part, None]
            entries = (starts[part, None] + places)[is_stored]
            values = np.where(places < (stored + zeros)[part, None], 0.0, np.nan)
            values[is_stored] = X.data[entries]
            values = _rescaled(values, reduce_skew, is_mostly_zero[part, None])
            last = values[np.arange(len(part)), (stored + zeros)[part] - 1]
            X.data[entries] = (values - np.where(zeros[part], last, 0)[:, None])[is_stored]


def robustly_scaled(X: Features, *, reduce_skew: bool) -> Matrix:
    """The columns of X, which must all vary, each with a range of 1 once outliers are clipped.

    `reduce_skew` also pulls in a long tail by a power, which suits a regression but not a model
    of what a classifier will see.
    """
    if X.is_sparse:
        columns = sparse.csc_array(X.values())
        _rescale_sparse(columns, reduce_skew)
        return columns.tocsr()
    columns, height = np.ascontiguousarray(X.source.T[X.columns]), max(1, _CELLS // X.n)
    for start in range(0, X.d, height):
        columns[start : start + height] = _rescaled(columns[start : start + height], reduce_skew)
    return columns.T
