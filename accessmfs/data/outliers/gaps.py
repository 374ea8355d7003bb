"""Finding values that lie beyond a gap far wider than the rest of their column."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from accessmfs.data.outliers.fences import column_values
from accessmfs.numerics.arrays import Array, Matrix, column_range

_FEWEST_ROWS, _FEWEST_VALUES = 20, 10
_LARGEST_SHARE = 0.05  # more than this is a second group, not a slip
_GAP, _GAP_IF_SPARSE = 10, 100  # in ranges of the other values
_SAMPLE_ROWS = 1000


class Outlier(NamedTuple):
    column: int
    row: int  # of the furthest value
    value: float
    cells: int
    low: float  # the range of the other values
    high: float


def _suspects(X: Matrix) -> Array:
    """Columns that are worth sorting, by a quick test that any with an outlier passes."""
    if not sparse.issparse(X):
        sample = np.sort(X[:: max(1, len(X) // _SAMPLE_ROWS)], axis=0)
        trim = len(sample) // 8
        low, high = column_range(X)
        return np.flatnonzero(high - low > _GAP * (sample[-1 - trim] - sample[trim]))
    counts = np.diff(X.indptr)
    used = np.flatnonzero(counts)
    sizes, starts, counts = np.abs(X.data), X.indptr[used], counts[used]
    if not len(used):
        return used
    peaked = np.maximum.reduceat(sizes, starts) * counts > 3 * np.add.reduceat(sizes, starts)
    return used[(counts > _FEWEST_VALUES) & (peaked | (4 * counts > X.shape[0]))]


def _is_sparse_and_even(cells: Array) -> bool:
    """A quick way to pass over most columns of word frequencies."""
    filled = cells[cells != 0]
    return 0 < 5 * len(filled) < len(cells) and 0 < filled.max() <= _GAP_IF_SPARSE * filled.min()


def _inlier_range(values: Array) -> tuple[float, float] | None:
    """The range of the others, if a few values lie beyond a gap that dwarfs it."""
    values = np.sort(values)
    most = max(1, int(_LARGEST_SHARE * len(values)))
    gaps, core = np.diff(values), values[-1 - most] - values[most]
    spread = values[3 * len(values) // 4] - values[len(values) // 4]

    def is_outlier(gap: Array, others: Array) -> Array:
        if not spread:
            return (others > 0) & (gap > _GAP_IF_SPARSE * others)
        return gap > others * np.maximum(_GAP, 3 * others / spread)  # a long tail needs more

    above = np.flatnonzero(is_outlier(gaps[-most:], values[-1 - most : -1] - values[most]))
    below = np.flatnonzero(is_outlier(gaps[:most], values[-1 - most] - values[1 : most + 1]))
    if not core or not (len(above) or len(below)):
        return None
    inliers = values[below[-1] + 1 if len(below) else 0 : above[0] - most if len(above) else None]
    return (inliers[0], inliers[-1]) if np.count_nonzero(inliers) >= _FEWEST_VALUES else None


def whole_column(X: Matrix, column: int) -> Array:
    """Of a dense or CSC matrix."""
    if not sparse.issparse(X):
        return X[:, column]
    span, cells = slice(*X.indptr[column : column + 2]), np.zeros(X.shape[0])
    cells[X.indices[span]] = X.data[span]
    return cells


def is_mean(cells: Array) -> Array:
    """The cells that hold their column's mean, as filled gaps do, and are not the user's values."""
    return np.abs(cells - cells.mean()) <= 1e-12 * np.abs(cells).max()


def find_outliers(X: Matrix) -> Iterator[Outlier]:
    """Values, such as 999 for "unknown", that would squeeze the rest of a column to nothing."""
    if X.shape[0] < _FEWEST_ROWS:
        return
    X = X.tocsc() if sparse.issparse(X) else X
    with np.errstate(over="ignore", invalid="ignore"):
        suspects = _suspects(X).tolist()
    for column in suspects:
        with np.errstate(over="ignore", invalid="ignore"):
            cells = np.ascontiguousarray(whole_column(X, column))
            if _is_sparse_and_even(cells):
                continue
            own = ~is_mean(cells)
            values = column_values(cells[own, None], 0)
            inliers = _inlier_range(values) if len(values) >= _FEWEST_ROWS else None
        if inliers:
            beyond = np.abs(cells - np.clip(cells, *inliers)) * own
            row = int(beyond.argmax())
            yield Outlier(column, row, cells[row], int(np.count_nonzero(beyond)), *inliers)
