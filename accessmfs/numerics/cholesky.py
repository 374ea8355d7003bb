"""Positive definite solves.

Most of a sweep's time goes here, on systems of 500 to 1,500 unknowns, where OpenBLAS reaches
half to two thirds of the processor's speed. With AVX2 or AVX-512 a left-looking kernel does
better; everywhere else LAPACK is used.
"""

import numpy as np
from scipy.linalg import lapack

from accessmfs.errors import InputError
from accessmfs.numerics.arrays import Array, aligned_empty, plain, round_up
from accessmfs.numerics.compiled import inline, kernel
from accessmfs.numerics.simd import (
    DOUBLES,
    REGISTER_BYTES,
    fma,
    load,
    prefetch,
    splat,
    splat_at,
    store,
)

# The factor U is held in strips of eight columns. A tile is eight rows of three strips.
_TILE = 3 * DOUBLES
_STEPS_AHEAD, _ROWS_AHEAD = 48, 12  # how far to prefetch: enough to hide the last-level cache
_CHUNK = 96  # finished rows that stay in the first-level cache for all six parts of a tile
_KERNEL_SIZES = range(48, 2000)  # beyond, three strips no longer fit in the second-level cache


@inline
def _load_row(strips: Array, at: int) -> tuple:
    size = strips.shape[1] * DOUBLES
    return load(strips, at), load(strips, at + size), load(strips, at + 2 * size)


@inline
def _store_row(strips: Array, at: int, row: tuple) -> None:
    size = strips.shape[1] * DOUBLES
    store(strips, at, row[0])
    store(strips, at + size, row[1])
    store(strips, at + 2 * size, row[2])


@inline
def _less(row: tuple, factor: Array, other: tuple) -> tuple:
    """row - factor * other."""
    minus = -factor
    return fma(minus, other[0], row[0]), fma(minus, other[1], row[1]), fma(minus, other[2], row[2])


@inline
def _eliminate_whole(
    strips: Array, base: int, top: int, first: int, last: int, forward: bool
) -> None:
    """From the tile at row `top`, subtract the multiples of finished rows `first` to `last`."""
    size, at = strips.shape[1] * DOUBLES, base + top * DOUBLES
    r0, r1 = _load_row(strips, at), _load_row(strips, at + 8)
    r2, r3 = _load_row(strips, at + 16), _load_row(strips, at + 24)
    r4, r5 = _load_row(strips, at + 32), _load_row(strips, at + 40)
    r6, r7 = _load_row(strips, at + 48), _load_row(strips, at + 56)
    for k in range(first, last):
        row = _load_row(strips, base + k * DOUBLES)
        if forward:  # U[k, top + r]
            u, step = (top >> 3) * size + k * DOUBLES, 1
        else:  # U[top + r, k]
            u, step = (k >> 3) * size + top * DOUBLES + (k & 7), DOUBLES
        prefetch(strips, u + _STEPS_AHEAD * DOUBLES)
        r0 = _less(r0, splat_at(strips, u), row)
        r1 = _less(r1, splat_at(strips, u + step), row)
        r2 = _less(r2, splat_at(strips, u + 2 * step), row)
        r3 = _less(r3, splat_at(strips, u + 3 * step), row)
        r4 = _less(r4, splat_at(strips, u + 4 * step), row)
        r5 = _less(r5, splat_at(strips, u + 5 * step), row)
        r6 = _less(r6, splat_at(strips, u + 6 * step), row)
        r7 = _less(r7, splat_at(strips, u + 7 * step), row)
    _store_row(strips, at, r0)
    _store_row(strips, at + 8, r1)
    _store_row(strips, at + 16, r2)
    _store_row(strips, at + 24, r3)
    _store_row(strips, at + 32, r4)
    _store_row(strips, at + 40, r5)
    _store_row(strips, at + 48, r6)
    _store_row(strips, at + 56, r7)


@inline
def _eliminate_in_parts(
    strips: Array, base: int, top: int, first: int, last: int, forward: bool
) -> None:
    """The same sums in the same order, four rows of one strip at a time, for 16 registers."""
    size = strips.shape[1] * DOUBLES
    for start in range(first, last, _CHUNK):
        for part in range(6):
            strip, head = base + (part >> 1) * size, top + (part & 1) * 4
            at = strip + head * DOUBLES
            r0, r1 = load(strips, at), load(strips, at + 8)
            r2, r3 = load(strips, at + 16), load(strips, at + 24)
            for block in range(start, min(start + _CHUNK, last), DOUBLES):
                if forward:
                    u, step, stride = (top >> 3) * size + block * DOUBLES + head - top, 1, DOUBLES
                else:
                    u, step, stride = (block >> 3) * size + head * DOUBLES, DOUBLES, 1
                for ahead in range(2):
                    prefetch(strips, u + (_CHUNK + min(2 * part, 6) + ahead) * DOUBLES)
                for k in range(DOUBLES):
                    row, v = -load(strips, strip + (block + k) * DOUBLES), u + k * stride
                    r0 = fma(splat_at(strips, v), row, r0)
                    r1 = fma(splat_at(strips, v + step), row, r1)
                    r2 = fma(splat_at(strips, v + 2 * step), row, r2)
                    r3 = fma(splat_at(strips, v + 3 * step), row, r3)
            store(strips, at, r0)
            store(strips, at + 8, r1)
            store(strips, at + 16, r2)
            store(strips, at + 24, r3)


_eliminate = _eliminate_whole if REGISTER_BYTES == 64 else _eliminate_in_parts


@inline
def _scale_row(strips: Array, at: int, factor: float) -> None:
    a, b, c = _load_row(strips, at)
    _store_row(strips, at, (a * splat(factor), b * splat(factor), c * splat(factor)))


@inline
def _copy_columns(source: Array, column: int, strips: Array, strip: int, rows: int) -> None:
    """Three strips of `source`, padded with zeros."""
    base, width = strip * strips.shape[1] * DOUBLES, source.shape[1]
    for row in range(rows):
        if row < len(source) and column + _TILE <= width:
            at = row * width + column
            for ahead in range(0, _TILE + 1, DOUBLES):
                prefetch(source, at + _ROWS_AHEAD * width + ahead)
            values = load(source, at), load(source, at + DOUBLES), load(source, at + 2 * DOUBLES)
            _store_row(strips, base + row * DOUBLES, values)
        else:
            for j in range(_TILE):
                inside = row < len(source) and column + j < width
                strips[strip + (j >> 3), row, j & 7] = source[row, column + j] if inside else 0.0


@kernel
def _solve(upper: Array, shift: Array, rhs: Array, strips: Array, out: Array) -> bool:
    d, padded = len(upper), strips.shape[1]
    inverse_pivots = np.empty(padded)
    # The right-hand sides follow as further columns, so forward substitution comes free.
    for column in range(0, len(strips) * DOUBLES, _TILE):
        strip, base, rows = column >> 3, column * padded, min(column + _TILE, padded)
        if column < padded:
            _copy_columns(upper, column, strips, strip, rows)
            for j in range(column, column + _TILE):
                strips[j >> 3, j, j & 7] += shift[j] if j < d else 1.0
        else:
            _copy_columns(rhs, column - padded, strips, strip, rows)
        for top in range(0, rows, DOUBLES):
            _eliminate(strips, base, top, 0, top, True)
            for i in range(top, top + DOUBLES):
                row = _load_row(strips, base + i * DOUBLES)
                for k in range(top, i):
                    factor = splat(strips[i >> 3, k, i & 7])
                    row = _less(row, factor, _load_row(strips, base + k * DOUBLES))
                _store_row(strips, base + i * DOUBLES, row)
                if i >= column:
                    if not strips[i >> 3, i, i & 7] > 0:
                        return False
                    inverse_pivots[i] = 1 / np.sqrt(strips[i >> 3, i, i & 7])
                _scale_row(strips, base + i * DOUBLES, inverse_pivots[i])

    for column in range(padded, len(strips) * DOUBLES, _TILE):
        base = column * padded
        for top in range(padded - DOUBLES, -1, -DOUBLES):
            _eliminate(strips, base, top, top + DOUBLES, padded, False)
            for i in range(top + DOUBLES - 1, top - 1, -1):
                row = _load_row(strips, base + i * DOUBLES)
                for k in range(i + 1, top + DOUBLES):
                    factor = splat(strips[k >> 3, i, k & 7])
                    row = _less(row, factor, _load_row(strips, base + k * DOUBLES))
                _store_row(strips, base + i * DOUBLES, row)
                _scale_row(strips, base + i * DOUBLES, inverse_pivots[i])
    for i in range(d):
        for j in range(out.shape[1]):
            out[i, j] = strips[(padded + j) >> 3, i, j & 7]
    return True


def _by_kernel(upper: Array, shift: Array, rhs: Array) -> Array | None:
    padded = round_up(len(upper), _TILE)
    strips = aligned_empty(((padded + round_up(rhs.shape[1], _TILE)) // DOUBLES, padded, DOUBLES))
    out = np.empty(rhs.shape)
    return out if _solve(plain(upper), shift, plain(rhs), strips, out) else None


def _by_lapack(upper: Array, shift: Array, rhs: Array) -> Array | None:
    system = upper.copy()
    system.flat[:: len(system) + 1] += shift
    factor, failed = lapack.dpotrf(system.T, lower=1, overwrite_a=1, clean=0)
    return None if failed else np.ascontiguousarray(lapack.dpotrs(factor, rhs, lower=1)[0])


def cholesky_solve(upper: Array, shift: Array | float, rhs: Array) -> Array:
    """Solve (A + diag(shift)) X = rhs, using only the upper triangle of A, which is not changed."""
    use_kernel = REGISTER_BYTES >= 32 and len(upper) in _KERNEL_SIZES
    solution = (_by_kernel if use_kernel else _by_lapack)(upper, np.zeros(len(upper)) + shift, rhs)
    if solution is None:
        raise InputError(
            "the linear system is numerically singular. Scale the features to [0, 1], "
            "or raise the weight of the penalty."
        )
    return solution
