"""A scale for each column that depends neither on its units nor on a few outliers."""

import numpy as np
from scipy import sparse

from accessmfs.numerics.arrays import Array, Matrix
from accessmfs.numerics.features import Features
from accessmfs.numerics.runtime.compiled import kernel

# An outlier lies _FAR times further from the median than _USUAL of the other values do.
_USUAL, _FAR = 0.9, 6.0
_SKEWED = 0.25  # a column is skewed if its middle value is this close to an end of its range


@kernel
def _ranked(values: Array, share: float) -> float:
    place = int(share * (len(values) - 1))
    return np.partition(values, place)[place]


@kernel
def _rescale(stored: Array, rows: int, reduce_skew: bool) -> None:
    """One column, in place. If it leaves out zeros, it is shifted so that they stay zeros."""
    zeros = rows - len(stored)
    # Zeros beyond a majority cannot move the median, and have no distance from it.
    values = np.zeros(len(stored) + min(zeros, len(stored) + 1))
    values[: len(stored)] = stored
    low, high = values.min(), values.max()
    power, flipped = 1.0, False
    if ((values > low) & (values < high)).any():
        gaps = np.abs(values - _ranked(values, 0.5))
        inliers = values[gaps <= _FAR * _ranked(gaps[gaps > 0], _USUAL)]
        low, high = inliers.min(), inliers.max()
        between = inliers[(inliers > low) & (inliers < high)]
        if reduce_skew and len(between):
            middle = (_ranked(between, 0.5) - low) / (high - low)
            flipped, edge = middle > 0.5, min(middle, 1 - middle)
            power = np.log(_SKEWED) / np.log(edge) if 0 < edge < _SKEWED else 1.0
    for place in range(len(values)):
        share = min(max((values[place] - low) / (high - low), 0.0), 1.0)
        if power != 1:
            share = 1 - (1 - share) ** power if flipped else share**power
        values[place] = share
    for place in range(len(stored)):
        stored[place] = values[place] - (values[-1] if zeros else 0.0)


@kernel
def _rescale_all(starts: Array, stored: Array, rows: int, reduce_skew: bool) -> None:
    for column in range(len(starts) - 1):
        _rescale(stored[starts[column] : starts[column + 1]], rows, reduce_skew)


def robustly_scaled(X: Features, *, reduce_skew: bool) -> Matrix:
    """The columns of X, which must all vary, each with a range of 1 once outliers are clipped.

    `reduce_skew` also pulls in a long tail by a power, which suits a regression but not a model
    of what a classifier will see.
    """
    if X.is_sparse:
        columns = sparse.csc_array(X.values())
        _rescale_all(columns.indptr.astype(np.int64), columns.data, X.n, reduce_skew)
        return columns.tocsr()
    columns = np.ascontiguousarray(X.source.T[X.columns])
    _rescale_all(np.arange(X.d + 1) * X.n, columns.reshape(-1), X.n, reduce_skew)
    return columns.T
