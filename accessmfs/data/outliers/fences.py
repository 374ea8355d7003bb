"""Clipping each column at Tukey's fences."""

import numpy as np
from scipy import sparse

from accessmfs.numerics.arrays import Array, Matrix, column_range, to_csr, zeros_replaced

_FENCE = 3  # interquartile ranges beyond a quartile: Tukey's "far out"


def _stored(X: Matrix, column: int) -> Array:
    return X.data[slice(*X.indptr[column : column + 2])] if sparse.issparse(X) else X[:, column]


def column_values(X: Matrix, column: int) -> Array:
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


class Fences:
    """Clips each column at the fences that it has in X."""

    def __init__(self, X: Matrix) -> None:
        X = to_csr(X).tocsc() if sparse.issparse(X) else np.array(X, np.float64, order="F")
        low, high = column_range(X)
        self._bounds = np.full((2, len(low)), [[-np.inf], [np.inf]])
        for column in np.flatnonzero(high > low).tolist():
            self._bounds[:, column] = _fences(column_values(X, column))
        # A column of X that is clipped is also shifted, so that its zeros stay zeros.
        is_clipped = (low < self._bounds[0]) | (high > self._bounds[1])
        self._shifts = np.where(is_clipped, np.clip(0, *self._bounds), 0)

    def clip(self, X: Matrix) -> Matrix:
        if not sparse.issparse(X):
            return np.ascontiguousarray(np.clip(X, *self._bounds) - self._shifts)
        after = (X := to_csr(X)).copy()
        after.data = np.clip(X.data, *self._bounds[:, X.indices]) - self._shifts[X.indices]
        return zeros_replaced(X, after, np.clip(0, *self._bounds) - self._shifts)
