"""Products with sparse matrices: A B for dense B, and one triangle of X' A X."""

from typing import Any

import numpy as np
from numba.extending import overload

from accessmfs.numerics.arrays import (
    Array,
    Sparse,
    aligned_empty,
    aligned_zeros,
    csr_parts,
    round_up,
)
from accessmfs.numerics.runtime.compiled import inline, kernel
from accessmfs.numerics.runtime.simd import DOUBLES, SINGLES, fma, load, prefetch, splat, store
from accessmfs.numerics.runtime.threads import for_each, for_ranges, thread_count

_BAND = 4 * DOUBLES  # columns summed in registers at once
_ROWS_AHEAD = 6
_SCATTER_BELOW = 0.04  # density under which a band is cheaper taken one non-zero at a time


def _lanes(array: Array) -> int:
    return SINGLES if array.dtype == np.float32 else DOUBLES


@overload(_lanes, strict=False)
def _lanes_when_compiled(array: Any) -> Any:
    count = SINGLES if array.dtype.bitwidth == 32 else DOUBLES
    return lambda array: count


@inline
def _four_sums(matrix: tuple, row: int, dense: Array, column: int) -> tuple:
    """Four vectors of one row of `matrix @ dense`, from `column` on."""
    number, lanes = dense.dtype.type, _lanes(dense)
    a = b = c = d = splat(number(0))
    for entry in range(matrix[0][row], matrix[0][row + 1]):
        weight, at = splat(number(matrix[2][entry])), matrix[1][entry] * dense.shape[1] + column
        a, b = fma(weight, load(dense, at), a), fma(weight, load(dense, at + lanes), b)
        c = fma(weight, load(dense, at + 2 * lanes), c)
        d = fma(weight, load(dense, at + 3 * lanes), d)
    return a, b, c, d


@inline
def _store_four(out: Array, at: int, sums: tuple) -> None:
    lanes = _lanes(out)
    store(out, at, sums[0])
    store(out, at + lanes, sums[1])
    store(out, at + 2 * lanes, sums[2])
    store(out, at + 3 * lanes, sums[3])


@kernel
def _multiply_rows(matrix: tuple, dense: Array, out: Array, start: int, stop: int) -> None:
    number, lanes, width = dense.dtype.type, _lanes(dense), dense.shape[1]
    line = np.empty(width, dense.dtype)
    for row in range(start, stop):
        column = 0
        while width - column >= 4 * lanes:
            _store_four(line, column, _four_sums(matrix, row, dense, column))
            column += 4 * lanes
        while column < width:
            last = min(column + lanes, width - lanes)
            a = b = splat(number(0))
            for entry in range(matrix[0][row], matrix[0][row + 1]):
                weight, at = splat(number(matrix[2][entry])), matrix[1][entry] * width
                a = fma(weight, load(dense, at + column), a)
                b = fma(weight, load(dense, at + last), b)
            store(line, column, a)
            store(line, last, b)
            column += 2 * lanes
        for column in range(out.shape[1]):
            out[row, column] = line[column]


def sparse_times(matrix: Sparse, dense: Array) -> Array:
    """`matrix @ dense` for a float64 CSR matrix. In single precision if `dense` is."""
    rows, columns = dense.shape
    if rows != matrix.shape[1]:
        raise ValueError(f"cannot multiply shapes {matrix.shape} and {dense.shape}")
    precision = np.float32 if dense.dtype == np.float32 else np.float64
    padded = aligned_empty((rows, round_up(columns, _lanes(dense))), precision)
    padded[:, :columns], padded[:, columns:] = dense, 0
    out = np.empty((matrix.shape[0], columns), precision)
    parts = csr_parts(matrix)
    for_ranges(lambda *span: _multiply_rows(parts, padded, out, *span), len(out), pieces_each=2)
    return out


@kernel
def _add_band(
    middle: tuple, columns: tuple, low: int, high: int, work: Array, base: Array, out: Array
) -> None:
    """Columns `low` to `high` of the upper triangle of base + X' A X. `work[0]` is left zero."""
    band, image = work[0], work[1]
    n = len(band)
    if columns[0][high] - columns[0][low] < _SCATTER_BELOW * _BAND * n:
        image.fill(0.0)
        for lane in range(high - low):
            for entry in range(columns[0][low + lane], columns[0][low + lane + 1]):
                row, value = columns[1][entry], columns[2][entry]
                for edge in range(middle[0][row], middle[0][row + np.uint32(1)]):
                    image[middle[1][edge], lane] += value * middle[2][edge]
    else:
        for lane in range(high - low):
            for entry in range(columns[0][low + lane], columns[0][low + lane + 1]):
                band[columns[1][entry], lane] = columns[2][entry]
        for row in range(n):
            _store_four(image, row * _BAND, _four_sums(middle, row, band, 0))
        band.fill(0.0)

    line = np.empty(_BAND)
    for feature in range(high):
        _store_four(line, 0, _four_sums(columns, feature, image, 0))
        for lane in range(0, _BAND + 1, DOUBLES):
            prefetch(base, (feature + _ROWS_AHEAD) * len(base) + low + lane)
            prefetch(out, (feature + _ROWS_AHEAD) * len(base) + low + lane)
        source, target = base[feature, low:high], out[feature, low:high]
        for lane in range(high - low):
            target[lane] = source[lane] + line[lane]


def add_quadratic_form(upper: Array, transposed: Sparse, middle: Sparse, out: Array) -> Array:
    """An upper triangle plus X' A X, for symmetric A and `transposed` = X', both CSR.

    It is quickest when the columns of X run from emptiest to fullest, since the full ones then
    have the short rows of the triangle. The lower triangle is left undefined.
    """
    d, n = transposed.shape
    columns, parts = csr_parts(transposed), csr_parts(middle)
    band_ends = iter(range(d, 0, -_BAND))

    def work_through(_: int) -> None:
        work = aligned_zeros((2, n, _BAND))
        for high in band_ends:
            _add_band(parts, columns, max(0, high - _BAND), high, work, upper, out)

    for_each(work_through, range(thread_count()))
    return out
