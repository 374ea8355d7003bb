"""Dense symmetric matrices. Where a matrix is called `upper`, only that triangle is read."""

import numpy as np
from scipy import linalg
from scipy.linalg import blas

from accessmfs.numerics.arrays import Array

_STRIP = 64  # rows transposed at once, to stay in cache


def mirror(upper: Array) -> Array:
    """Fill the lower triangle from the upper, in place."""
    for first in range(0, len(upper), _STRIP):
        strip, rest = slice(first, first + _STRIP), slice(first + _STRIP, None)
        corner = upper[strip, strip]
        np.copyto(corner, corner.T.copy(), where=np.tri(len(corner), k=-1, dtype=bool))
        upper[rest, strip] = upper[strip, rest].T
    return upper


def subtract_outer(matrix: Array, left: Array, right: Array) -> Array:
    """matrix - left right'. It may overwrite `matrix`."""
    if not matrix.size:
        return matrix
    update = blas.sger if matrix.dtype == np.float32 else blas.dger
    return update(-1.0, right, left, a=matrix.T, overwrite_a=1).T


def largest_eigenvalue(symmetric: Array) -> float:
    last = len(symmetric) - 1
    return float(linalg.eigvalsh(symmetric, subset_by_index=(last, last))[0])


def polar(matrix: Array) -> Array:
    """The nearest matrix with orthonormal columns, or rows if it is wide."""
    left, _, right = thin_svd(matrix)
    return left @ right


def thin_svd(matrix: Array) -> tuple[Array, Array, Array]:
    try:
        return np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:  # divide and conquer can fail on clustered values
        return linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")
