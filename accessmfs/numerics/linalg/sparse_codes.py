"""Proximal steps toward sparse codes, a tile of rows at a time, kept in cache for all steps."""

import numpy as np

from accessmfs.numerics.arrays import Array, aligned_zeros, round_up
from accessmfs.numerics.runtime.compiled import inline, kernel
from accessmfs.numerics.runtime.simd import (
    SINGLES,
    fma,
    load,
    maximum,
    minimum,
    splat,
    splat_at,
    store,
)
from accessmfs.numerics.runtime.threads import for_ranges

# A tile is held transposed: a line has one value for each of its rows, in three vectors.
_ROWS = 3 * SINGLES
_LINES = 4  # summed at once, which takes twelve of sixteen registers


@inline
def _load_line(tile: Array, line: int) -> tuple:
    at = line * _ROWS
    return load(tile, at), load(tile, at + SINGLES), load(tile, at + 2 * SINGLES)


@inline
def _store_line(tile: Array, line: int, values: tuple) -> None:
    store(tile, line * _ROWS, values[0])
    store(tile, line * _ROWS + SINGLES, values[1])
    store(tile, line * _ROWS + 2 * SINGLES, values[2])


@inline
def _plus(sums: tuple, weight: Array, line: tuple) -> tuple:
    a, b, c = sums
    return fma(weight, line[0], a), fma(weight, line[1], b), fma(weight, line[2], c)


@inline
def _four_lines(base: Array, packed: Array, tile: Array, first: int) -> tuple:
    """Lines `first` to `first + 3` of base + matrix @ tile."""
    a, b = _load_line(base, first), _load_line(base, first + 1)
    c, d = _load_line(base, first + 2), _load_line(base, first + 3)
    depth = packed.shape[1]
    for k in range(depth):
        line, at = _load_line(tile, k), first * depth + k * _LINES
        a = _plus(a, splat_at(packed, at), line)
        b = _plus(b, splat_at(packed, at + 1), line)
        c = _plus(c, splat_at(packed, at + 2), line)
        d = _plus(d, splat_at(packed, at + 3), line)
    return a, b, c, d


@inline
def _shrunk(line: tuple, threshold: float) -> tuple:
    (a, b, c), low, high = line, splat(-threshold), splat(threshold)
    return (
        a - minimum(maximum(a, low), high),
        b - minimum(maximum(b, low), high),
        c - minimum(maximum(c, low), high),
    )


@kernel
def _refine_tile(
    codes: Array,
    targets: Array,
    barred: Array,
    matrices: tuple[Array, Array],
    work: tuple[Array, Array, Array],
    threshold: float,
    steps: int,
) -> None:
    rebuild, descend = matrices
    tile, goals, residuals = work
    for row in range(len(codes)):
        for atom in range(codes.shape[1]):
            tile[atom, row] = codes[row, atom]
        for column in range(targets.shape[1]):
            goals[column, row] = -targets[row, column]
    for _ in range(steps):
        for first in range(0, len(goals), _LINES):
            a, b, c, d = _four_lines(goals, rebuild, tile, first)
            _store_line(residuals, first, a)
            _store_line(residuals, first + 1, b)
            _store_line(residuals, first + 2, c)
            _store_line(residuals, first + 3, d)
        for first in range(0, len(tile), _LINES):
            a, b, c, d = _four_lines(tile, descend, residuals, first)
            _store_line(tile, first, _shrunk(a, threshold))
            _store_line(tile, first + 1, _shrunk(b, threshold))
            _store_line(tile, first + 2, _shrunk(c, threshold))
            _store_line(tile, first + 3, _shrunk(d, threshold))
        for row in range(len(codes)):
            if barred[row] >= 0:
                tile[barred[row], row] = 0
    for row in range(len(codes)):
        for atom in range(codes.shape[1]):
            codes[row, atom] = tile[atom, row]


def _packed(matrix: Array) -> Array:
    """In groups of four rows, each group column by column, padded with zeros."""
    padded = np.zeros((round_up(len(matrix), _LINES), matrix.shape[1]), np.float32)
    padded[: len(matrix)] = matrix
    return np.ascontiguousarray(padded.reshape(-1, _LINES, matrix.shape[1]).transpose(0, 2, 1))


def refine_codes(
    codes: Array, targets: Array, atoms: Array, penalty: float, barred: Array, steps: int
) -> None:
    """Proximal steps on ||targets - codes atoms||^2 + penalty ||codes||_1, in place.

    Row i may not use atom `barred[i]` (-1 for none). `codes` is float32: the steps stop far
    short of the optimum, so more digits would double the time and change nothing.
    """
    rate = 1 / (2 * np.linalg.eigvalsh(atoms.T @ atoms)[-1] + 1e-12)
    matrices, threshold = (_packed(atoms.T), _packed(-2 * rate * atoms)), np.float32(rate * penalty)
    m, c = (round_up(size, _LINES) for size in atoms.shape)

    def refine(start: int, stop: int) -> None:
        work = tuple(aligned_zeros((lines, _ROWS), np.float32) for lines in (m, c, c))
        for first in range(start * _ROWS, stop * _ROWS, _ROWS):
            rows = slice(first, first + _ROWS)
            _refine_tile(codes[rows], targets[rows], barred[rows], matrices, work, threshold, steps)

    for_ranges(refine, -(-len(codes) // _ROWS), pieces_each=4)
