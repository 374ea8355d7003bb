"""Values far from the rest of their column: finding the wild ones, and clipping."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from accessmfs.numerics.arrays import Array, Matrix, column_range, to_csr

_FENCE = 3  # interquartile ranges beyond a quartile: Tukey's "far out"
_FEWEST_ROWS, _FEWEST_VALUES = 20, 10
_WILD_SHARE = 0.05  # more than this is a second group, not a slip
_WILD_GAP, _WILD_GAP_IF_SPARSE = 10, 100  # in ranges of the other values
_SAMPLE_ROWS = 1000


class Wild(NamedTuple):
    column: int
    row: int  # of the furthest value
    value: float
    cells: int
    low: float  # the range of the other values
    high: float


def _stored(X: Matrix, column: int) -> Array:
    return X.data[slice(*X.indptr[column : column + 2])] if sparse.issparse(X) else X[:, column]


def _values(X: Matrix, column: int) -> Array:
    """Of a dense or CSC matrix. Zeros beyond four in five change no quartile, and are left out."""
    filled = (stored := _stored(X, column))[stored != 0]
    return np.concatenate([filled, np.zeros(min(X.shape[0] - len(filled), 4 * len(filled) + 1))])


def _fences(values: Array) -> tuple[float, float]:
    """If both quartiles are one value, as in a sparse column, the other values set the fences."""
    first, third = np.quantile(values, (0.25, 0.75))
    spread = third - first
    if not spread and len(others := values[values != first]):
        usual, (first, third) = first, np.quantile(others, (0.25, 0.75), method="nearest")
        spread = max(third - first, np.quantile(np.abs(others - usual), 0.5, method="lower"))
        first, third = min(first, usual), max(third, usual)
    return first - _FENCE * spread, third + _FENCE * spread


def clipped(X: Matrix) -> Matrix:
    """Each column within its fences, up to a shift that leaves its zeros where they are."""
    X = to_csr(X).tocsc() if sparse.issparse(X) else np.array(X, np.float64, order="F")
    low, high = column_range(X)
    for column in np.flatnonzero(high > low).tolist():
        stored, fences = _stored(X, column), _fences(_values(X, column))
        if low[column] < fences[0] or high[column] > fences[1]:
            stored[:] = np.clip(stored, *fences) - np.clip(0, *fences)
    return X.tocsr() if sparse.issparse(X) else np.ascontiguousarray(X)


def _suspects(X: Matrix) -> Array:
    """Columns that are worth sorting, by a quick test that wild ones pass."""
    if not sparse.issparse(X):
        sample = np.sort(X[:: max(1, len(X) // _SAMPLE_ROWS)], axis=0)
        trim = len(sample) // 8
        low, high = column_range(X)
        return np.flatnonzero(high - low > _WILD_GAP * (sample[-1 - trim] - sample[trim]))
    counts = np.diff(X.indptr)
    used = np.flatnonzero(counts)
    sizes, starts, counts = np.abs(X.data), X.indptr[used], counts[used]
    if not len(used):
        return used
    peaked = np.maximum.reduceat(sizes, starts) * counts > 3 * np.add.reduceat(sizes, starts)
    return used[(counts > _FEWEST_VALUES) & (peaked | (4 * counts > X.shape[0]))]


def _tame_range(values: Array) -> tuple[float, float] | None:
    """The range of the others, if a few values lie beyond a gap that dwarfs it."""
    values = np.sort(values)
    most = max(1, int(_WILD_SHARE * len(values)))
    gaps, core = np.diff(values), values[-1 - most] - values[most]
    spread = values[3 * len(values) // 4] - values[len(values) // 4]

    def is_wild(gap: Array, others: Array) -> Array:
        if not spread:
            return (others > 0) & (gap > _WILD_GAP_IF_SPARSE * others)
        return gap > others * np.maximum(_WILD_GAP, 3 * others / spread)  # a long tail needs more

    above = np.flatnonzero(is_wild(gaps[-most:], values[-1 - most : -1] - values[most]))
    below = np.flatnonzero(is_wild(gaps[:most], values[-1 - most] - values[1 : most + 1]))
    if not core or not (len(above) or len(below)):
        return None
    tame = values[below[-1] + 1 if len(below) else 0 : above[0] - most if len(above) else None]
    return (tame[0], tame[-1]) if np.count_nonzero(tame) >= _FEWEST_VALUES else None


def wild_values(X: Matrix) -> Iterator[Wild]:
    """Values, such as 999 for "unknown", that would squeeze the rest of a column to nothing."""
    if X.shape[0] < _FEWEST_ROWS:
        return
    X = X.tocsc() if sparse.issparse(X) else X
    with np.errstate(over="ignore", invalid="ignore"):
        ranges = {
            column: _tame_range(values)
            for column in _suspects(X).tolist()
            if len(values := _values(X, column)) >= _FEWEST_ROWS
        }
    for column, tame in ranges.items():
        if tame:
            cells = X[:, [column]].toarray().ravel() if sparse.issparse(X) else X[:, column]
            beyond = np.abs(cells - np.clip(cells, *tame))
            row = int(beyond.argmax())
            yield Wild(column, row, cells[row], int(np.count_nonzero(beyond)), *tame)
