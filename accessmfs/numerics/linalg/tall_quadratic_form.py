"""X' A X for sparse X with so many rows that a band of its columns would not stay in cache."""

import numpy as np

from accessmfs.numerics.arrays import Array, Sparse, csr_parts
from accessmfs.numerics.runtime.compiled import kernel
from accessmfs.numerics.runtime.simd import prefetch
from accessmfs.numerics.runtime.threads import for_each

_FEWEST_ROWS = 2**15
_MOST_PIECES = 16


@kernel
def _add_rows(rows: tuple, middle: tuple, upper: Array, start: int, stop: int) -> None:
    starts, columns, values = rows
    image = np.empty(len(upper))  # one row of A X
    for row in range(start, stop):
        for edge in range(middle[0][row + 1], middle[0][min(row + 2, stop)]):
            first, last = np.int64(starts[middle[1][edge]]), np.int64(starts[middle[1][edge] + 1])
            for entry in range(first, last, 8):  # the next row's neighbours lie all over memory
                prefetch(values, entry)
                prefetch(columns, entry)
        image.fill(0.0)
        for edge in range(middle[0][row], middle[0][row + 1]):
            other, weight = middle[1][edge], middle[2][edge]
            for entry in range(starts[other], starts[other + 1]):
                image[columns[entry]] += weight * values[entry]
        for entry in range(starts[row], starts[row + 1]):
            feature, value = columns[entry], values[entry]
            target, source = upper[feature, feature:], image[feature:]
            for j in range(len(target)):
                target[j] += value * source[j]


def tall_pieces(n: int, d: int) -> int:
    """Into how many ranges of rows to cut the sum, each with its own d x d array; 0 if not tall."""
    return min(_MOST_PIECES, n // max(_FEWEST_ROWS, d * d // 32))


def tall_quadratic_form(X: Sparse, middle: Sparse, pieces: int) -> Array:
    """The upper triangle of X' A X, a row at a time. The pieces fix the order of the sums."""
    n, d = X.shape
    sums, rows, parts = np.zeros((pieces, d, d)), csr_parts(X), csr_parts(middle)
    for_each(
        lambda i: _add_rows(rows, parts, sums[i], n * i // pieces, n * (i + 1) // pieces),
        range(pieces),
    )
    return sums.sum(axis=0)
