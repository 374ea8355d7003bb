"""Array types and the memory layouts that the kernels expect."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray
from scipy import sparse

Array: TypeAlias = NDArray[Any]
Sparse: TypeAlias = Any  # a SciPy CSR matrix or array
Matrix: TypeAlias = Any  # either of the above

CACHE_LINE = 64
# Below this share of non-zeros, the sparse kernels beat BLAS.
SPARSE_DENSITY = 0.25


def aligned_empty(shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> Array:
    """An array that starts on a cache line: a vector load across two lines costs twice as much."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.empty(size + CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> Array:
    zeros = aligned_empty(shape, dtype)
    zeros.fill(0)
    return zeros


def round_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple


def plain(values: Any) -> Array:
    """C-ordered, writable float64, so that each kernel is compiled for one type only."""
    return np.require(values, np.float64, ["C", "W", "E"])


def to_dense(matrix: Matrix) -> Array:
    return matrix.toarray() if sparse.issparse(matrix) else np.asarray(matrix)


def to_csr(matrix: Matrix) -> Sparse:
    """A float64 CSR copy with sorted indices, no duplicates and no stored zeros."""
    if sparse.issparse(matrix):
        result = sparse.csr_array(matrix, dtype=np.float64, copy=True)
        result.sum_duplicates()
        result.eliminate_zeros()
    else:  # several times faster than SciPy's conversion
        (n, d), places = matrix.shape, np.flatnonzero(matrix != 0)
        starts = np.searchsorted(places, np.arange(n + 1) * d)
        columns = places - np.repeat(np.arange(n) * d, np.diff(starts))
        result = sparse.csr_array((plain(np.ravel(matrix)[places]), columns, starts), (n, d))
    if max(result.nnz, *result.shape) < 2**31:  # scikit-learn and the kernels want 32 bits
        result.indices = result.indices.astype(np.int32, copy=False)
        result.indptr = result.indptr.astype(np.int32, copy=False)
    return result


def density(matrix: Matrix) -> float:
    filled = matrix.count_nonzero() if sparse.issparse(matrix) else np.count_nonzero(matrix != 0)
    return float(filled / max(1, matrix.shape[0] * matrix.shape[1]))


def by_density(matrix: Matrix) -> Matrix:
    """Choose the container from the values, so that dense and sparse input give the same bits."""
    return to_csr(matrix) if density(matrix) < SPARSE_DENSITY else plain(to_dense(matrix))


def csr_parts(matrix: Sparse) -> tuple[Array, Array, Array]:
    """Row starts, columns and values. Unsigned indices spare numba its test for negatives."""
    starts, columns = (
        part.view(np.uint32) if part.dtype == np.int32 else part.astype(np.uint32)
        for part in (matrix.indptr, matrix.indices)
    )
    return starts, columns, matrix.data


def zeros_replaced(before: Sparse, after: Sparse, images: Array) -> Sparse:
    """`after`, with its column's entry of `images` in each cell that is zero in `before`."""
    if not len(moved := np.flatnonzero(images)):
        return after
    rows, places = np.nonzero(before[:, moved].toarray() == 0)
    return to_csr(
        after + sparse.csr_array((images[moved[places]], (rows, moved[places])), after.shape)
    )


def column_range(matrix: Matrix) -> tuple[Array, Array]:
    return to_dense(matrix.min(axis=0)).ravel(), to_dense(matrix.max(axis=0)).ravel()


def row_squares(matrix: Array) -> Array:
    return np.einsum("ij,ij->i", matrix, matrix)


def row_norms(matrix: Array) -> Array:
    return np.sqrt(row_squares(matrix))


def squared_norm(matrix: Array) -> float:
    return float(np.vdot(matrix, matrix))


def column_means(matrix: Array) -> Array:
    return np.ones(len(matrix)) @ matrix / len(matrix)  # BLAS is several times faster than mean


def centred(matrix: Array) -> Array:
    return matrix - column_means(matrix)
