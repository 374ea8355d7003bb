"""Dense symmetric matrices. Where a matrix is called `upper`, only that triangle is read."""

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from accessmfs.errors import InputError
from accessmfs.numerics.arrays import Array
from accessmfs.numerics.compiled import kernel


@kernel
def mirror(upper: Array) -> Array:
    """Fill the lower triangle from the upper, in place."""
    for first in range(0, len(upper), 32):  # in strips, to stay in cache
        for row in range(first, len(upper)):
            for column in range(first, min(first + 32, row)):
                upper[row, column] = upper[column, row]
    return upper


def add_to_diagonal(matrix: Array, values: Array | float) -> Array:
    matrix.flat[:: len(matrix) + 1] += values
    return matrix


def cholesky_solve(upper: Array, rhs: Array) -> Array:
    """Solve a positive definite system. `upper` is overwritten."""
    factor, failed = lapack.dpotrf(upper.T, lower=1, overwrite_a=1, clean=0)
    if failed:
        raise InputError(
            "the linear system is numerically singular. Scale the features to [0, 1], "
            "or raise the weight of the penalty."
        )
    return np.ascontiguousarray(lapack.dpotrs(factor, rhs, lower=1)[0])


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
