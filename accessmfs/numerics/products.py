"""Products with sparse matrices: A B for dense B, and one triangle of X' A X."""

from itertools import pairwise

import numpy as np
from scipy import sparse

from accessmfs.numerics.arrays import Array, Sparse, aligned_zeros, csr_parts, round_up
from accessmfs.numerics.compiled import inline, kernel
from accessmfs.numerics.simd import DOUBLES, fma, load, splat_at, store
from accessmfs.numerics.threads import for_each, for_ranges, thread_count

_BLOCK_ROWS = 128  # rows of A X held at once, so that they stay in cache
_BAND_COLUMNS = 1024
_SCATTER_COST = 300  # vector-lane operations that one non-zero of X costs in forming A X


@inline
def _add_rows(
    out: Array, at: int, dense: Array, skip: int, width: int, parts: tuple, first: int, last: int
) -> None:
    """out[at:at + width] += the rows of `dense` weighted by entries `first` to `last`."""
    rows, weights = parts
    stride = dense.shape[1]
    while first + 4 <= last:
        r0, r1 = rows[first] * stride + skip, rows[first + 1] * stride + skip
        r2, r3 = rows[first + 2] * stride + skip, rows[first + 3] * stride + skip
        w0, w1 = splat_at(weights, first), splat_at(weights, first + 1)
        w2, w3 = splat_at(weights, first + 2), splat_at(weights, first + 3)
        for j in range(0, width, DOUBLES):
            sums = fma(w1, load(dense, r1 + j), fma(w0, load(dense, r0 + j), load(out, at + j)))
            store(out, at + j, fma(w3, load(dense, r3 + j), fma(w2, load(dense, r2 + j), sums)))
        first += 4
    for entry in range(first, last):
        r0, w0 = rows[entry] * stride + skip, splat_at(weights, entry)
        for j in range(0, width, DOUBLES):
            store(out, at + j, fma(w0, load(dense, r0 + j), load(out, at + j)))


@kernel
def _multiply_rows(matrix: tuple, dense: Array, out: Array, start: int, stop: int) -> None:
    starts, width = matrix[0], dense.shape[1]
    for row in range(start, stop):
        first, last = np.int64(starts[row]), np.int64(starts[row + 1])
        _add_rows(out, row * width, dense, 0, width, matrix[1:], first, last)


def sparse_times(matrix: Sparse, dense: Array) -> Array:
    """`matrix @ dense` for a float64 CSR matrix."""
    rows, columns = dense.shape
    if rows != matrix.shape[1]:
        raise ValueError(f"cannot multiply shapes {matrix.shape} and {dense.shape}")
    padded = aligned_zeros((rows, round_up(columns, DOUBLES)))
    padded[:, :columns] = dense
    out = aligned_zeros((matrix.shape[0], padded.shape[1]))
    parts = csr_parts(matrix)
    for_ranges(lambda *span: _multiply_rows(parts, padded, out, *span), len(out), pieces_each=2)
    return np.ascontiguousarray(out[:, :columns])


@kernel
def _add_band(
    middle: tuple, band: tuple, blocks: tuple, low: int, high: int, buffer: Array, out: Array
) -> None:
    """Add columns `low` to `high` of the upper triangle of X' A X to `out`."""
    n, d = len(middle[0]) - 1, len(out)
    stride = buffer.shape[1]
    margin = stride - (high - low)  # the band ends on a vector boundary
    for block_start in range(0, n, _BLOCK_ROWS):
        buffer.fill(0.0)
        for row in range(block_start, min(block_start + _BLOCK_ROWS, n)):
            target = buffer[row - block_start, margin:]
            for edge in range(middle[0][row], middle[0][row + 1]):
                other, weight = middle[1][edge], middle[2][edge]
                for entry in range(band[0][other], band[0][other + 1]):
                    target[band[1][entry]] += weight * band[2][entry]
        base = block_start // _BLOCK_ROWS * d
        for feature in range(high):
            first, last = np.int64(blocks[0][base + feature]), np.int64(blocks[0][base + feature + 1])
            width = (high - max(low, feature) + DOUBLES - 1) // DOUBLES * DOUBLES
            if width > high - low:
                width -= DOUBLES
                for entry in range(first, last):
                    for column in range(feature, high - width):
                        value = buffer[blocks[1][entry], margin + column - low]
                        out[feature, column] += blocks[2][entry] * value
            at = feature * d + high - width
            _add_rows(out, at, buffer, stride - width, width, blocks[1:], first, last)


class SparseSandwich:
    """Forms X' A X for one sparse X and many symmetric sparse A.

    It is quickest when the columns of X run from emptiest to fullest: the full ones then have
    the short rows of the triangle. Threads take bands of columns, so their number does not
    change the order of any sum.
    """

    def __init__(self, X: Sparse) -> None:
        self._X = X
        n, d = X.shape
        entries = X.tocoo()
        block, row_in_block = np.divmod(entries.row.astype(np.int64), _BLOCK_ROWS)
        shape = (-(-n // _BLOCK_ROWS) * d, _BLOCK_ROWS)
        stacked = sparse.csr_array((entries.data, (block * d + entries.col, row_in_block)), shape)
        self._blocks = csr_parts(stacked)
        self._bands: dict[int, list[tuple]] = {}

    def _split(self, pieces: int) -> list[tuple]:
        d = self._X.shape[1]
        filled = np.bincount(self._X.indices, minlength=d)
        work = np.cumsum(_SCATTER_COST * filled + np.cumsum(filled))
        cuts = np.searchsorted(work, work[-1] * np.arange(1, pieces) / pieces)
        from_end = {round_up(d - int(cut), DOUBLES) for cut in cuts}
        bounds = sorted({0, d} | {d - size for size in from_end if size < d})
        return [(csr_parts(self._X[:, low:high]), low, high) for low, high in pairwise(bounds)]

    def add_to(self, out: Array, middle: Sparse) -> None:
        """Add X' A X to the upper triangle of `out`. The lower triangle is left undefined."""
        pieces = round_up(-(-len(out) // _BAND_COLUMNS), thread_count())
        if pieces not in self._bands:
            self._bands[pieces] = self._split(pieces)
        parts = csr_parts(middle)

        def add(piece: tuple) -> None:
            band, low, high = piece
            buffer = aligned_zeros((_BLOCK_ROWS, round_up(high - low, DOUBLES)))
            _add_band(parts, band, self._blocks, low, high, buffer, out)

        for_each(add, self._bands[pieces])
