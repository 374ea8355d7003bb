"""Scaling features as the experiments do."""

import numpy as np
from scipy import sparse

from accessmfs.data.outliers.fences import clipped
from accessmfs.numerics.arrays import Matrix, column_range, to_csr

SCALINGS = ("minmax", "robust", "none")


def scale(X: Matrix, scaling: str = "minmax") -> Matrix:
    """Map each column to [0, 1] over all rows; a constant column becomes 0.

    "robust" first clips values that lie far from the rest. It does not shift a column that is
    mostly zero, so sparse data stays sparse, and negative values there stay negative.
    """
    if scaling == "none":
        return X
    if scaling == "robust":
        X = clipped(X)
    low, high = (np.asarray(bound, np.float64) for bound in column_range(X))
    spans = np.where(high > low, high - low, 1.0)
    if scaling == "robust":
        low[(4 * np.asarray((X != 0).sum(axis=0)).ravel() < X.shape[0]) & (high > low)] = 0
    if not sparse.issparse(X):
        scaled = X - low
        scaled /= spans
        return scaled
    scaled = to_csr(X)
    if low.any():  # only the columns that move lose their zeros
        shifts = sparse.csr_array(np.ones((X.shape[0], 1))) @ sparse.csr_array(low[None, :])
        scaled = to_csr(scaled - shifts)
    scaled.data /= spans[scaled.indices]
    return scaled
