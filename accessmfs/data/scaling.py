"""Scaling features as the experiments do."""

import numpy as np
from scipy import sparse

from accessmfs.data.outliers.fences import Fences
from accessmfs.numerics.arrays import Array, Matrix, column_range, to_csr

SCALINGS = ("minmax", "robust", "none")


class Scaler:
    """Maps each column of X to [0, 1], and other rows in the same way. A constant becomes 0.

    "robust" first clips values that lie far from the rest. It does not shift a column that is
    mostly zero, so sparse data stays sparse, and negative values there stay negative.
    """

    def __init__(self, X: Matrix, scaling: str = "minmax") -> None:
        self.scaling, self._fences = scaling, Fences(X) if scaling == "robust" else None
        if scaling == "none":
            return
        X = self._fences.clip(X) if self._fences else X
        low, high = (np.asarray(bound, np.float64) for bound in column_range(X))
        self._low, self._spans = low, np.where(high > low, high - low, 1.0)
        if scaling == "robust":
            low[(4 * np.asarray((X != 0).sum(axis=0)).ravel() < X.shape[0]) & (high > low)] = 0

    def transform(self, X: Matrix) -> Matrix:
        if self.scaling == "none":
            return X
        X = self._fences.clip(X) if self._fences else X
        if not sparse.issparse(X):
            scaled = X - self._low
            scaled /= self._spans
            return scaled
        scaled = to_csr(X)
        if self._low.any():  # only the columns that move lose their zeros
            ones = sparse.csr_array(np.ones((X.shape[0], 1)))
            scaled = to_csr(scaled - ones @ sparse.csr_array(self._low[None, :]))
        scaled.data /= self._spans[scaled.indices]
        return scaled


def scale(X: Matrix, scaling: str = "minmax", rows: Array | None = None) -> Matrix:
    """All of X, on the scale that `rows` set; by default all of them."""
    return Scaler(X if rows is None else X[rows], scaling).transform(X)
