"""Dense symmetric matrices. Where a matrix is called `upper`, only that triangle is read."""

import numpy as np
from scipy import linalg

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


@kernel
def subtract_outer(matrix: Array, left: Array, right: Array) -> Array:
    """matrix - left right', in place."""
    for row in range(len(left)):
        for column in range(len(right)):
            matrix[row, column] -= left[row] * right[column]
    return matrix


@kernel
def less_both_ways(scale: float, symmetric: Array, C: Array) -> Array:
    """The upper triangle of scale * symmetric - C - C', in one pass."""
    upper = np.empty_like(C)
    for first in range(0, len(C), 32):
        for column in range(first, len(C), 8):
            for row in range(first, min(first + 32, len(C))):
                for j in range(column, min(column + 8, len(C))):
                    upper[row, j] = scale * symmetric[row, j] - C[row, j] - C[j, row]
    return upper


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
