"""Equal-frequency bins, as in the programs of PMU and GRRO, without their losing whole columns."""

import numpy as np
from scipy import sparse

from accessmfs.numerics.arrays import Array, Matrix


def discretise(X: Matrix, bins: int) -> Matrix:
    """Each value's bin, from 0. Sparse X stays sparse: its bins are renumbered to put 0 in bin 0.

    The programs make a column constant if most of it is at its maximum. Here that maximum gets
    a bin of its own, and a column with at most `bins` values keeps them all apart.
    """
    if not sparse.issparse(X):
        return _bin_of(X, _cuts(X, bins))
    cuts, codes = _cuts(X, bins), sparse.csr_array(X, copy=True)
    of_zero = _bin_of(np.zeros(X.shape[1]), cuts)[codes.indices]
    found = sum((codes.data > cut[codes.indices] for cut in cuts), start=np.zeros_like(of_zero))
    codes.data = np.where(found == of_zero, 0, found + (found < of_zero))
    codes.eliminate_zeros()
    return codes


def _bin_of(values: Array, cuts: Array) -> Array:
    return sum((values > cut for cut in cuts), start=np.zeros(values.shape, np.int32))


def _cuts(X: Matrix, bins: int) -> Array:
    """The upper edge of each bin but the last, one column a feature. Unused edges are infinite."""
    n, d = X.shape
    values, ends = _distinct_values(X)

    def index_at(position: Array | int) -> Array:
        """Where in `values` each column's position-th smallest is, counting from 1."""
        return np.searchsorted(ends, np.arange(d) * n + position)

    first, last = index_at(1), index_at(n)
    bins = min(bins, int((last - first).max()) + 1)  # more would stay empty
    k = np.arange(1, bins)[:, None]
    edges = np.where(last - first < bins, first + k - 1, index_at((2 * k * n + bins) // (2 * bins)))
    edges[:1] = np.minimum(edges[:1], np.maximum(last - 1, first))
    unused = edges >= last
    unused[1:] |= edges[1:] == edges[:-1]
    return np.where(unused, np.inf, values[np.minimum(edges, last)])


def _distinct_values(X: Matrix) -> tuple[Array, Array]:
    """Every column's values in rising order, end to end, and how many cells lie up to each."""
    n, d = X.shape
    if sparse.issparse(X):
        zeros = n - np.bincount(X.indices, minlength=d)
        with_zeros = np.flatnonzero(zeros)
        values = np.concatenate([X.data, np.zeros(len(with_zeros))])
        order = np.lexsort((values, np.concatenate([X.indices, with_zeros])))
        sizes = np.concatenate([np.ones(X.nnz, np.int64), zeros[with_zeros]])
        values, ends = values[order], np.cumsum(sizes[order])
    else:
        values, ends = np.sort(np.ascontiguousarray(X.T), axis=1).ravel(), np.arange(1, n * d + 1)
    is_last = ends % n == 0
    is_last[:-1] |= values[:-1] != values[1:]
    return values[is_last], ends[is_last]
