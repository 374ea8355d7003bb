"""The exact search in NumPy, for jobs that are over before the kernels could be compiled."""

import numpy as np

from accessmfs.numerics.arrays import Array, row_squares
from accessmfs.numerics.runtime.compiled import kernels_are_in_use

_LANES = 8  # `simd.DOUBLES`, which cannot be imported without numba
_CELLS = 2**17  # of a block of distances, so that it stays in cache
_COLUMNS_PER_PASS = 128  # a pair's product takes about as long as the rest of its work
_LARGEST_SEARCH, _BUDGET = 3e7, 4e8  # in pairs of rows; the second is a few seconds


class _Spent:
    pairs = 0.0


def is_preferred(queries: int, points: int, width: int) -> bool:
    """Whether to search here. The kernels are quicker once loaded, so a long job moves to them."""
    pairs = queries * points * (1 + width / _COLUMNS_PER_PASS)
    if kernels_are_in_use() or pairs > _LARGEST_SEARCH or _Spent.pairs > _BUDGET:
        return False
    _Spent.pairs += pairs
    return True


def search(sets: list[Array], centred: list[Array], indices: Array, distances: Array) -> None:
    """Fill in the neighbours. `sets` holds the points, then the queries if they are others."""
    (n, width), k = sets[0].shape, indices.shape[1]
    squares, own_squares = row_squares(centred[0]), row_squares(centred[-1])
    # An estimate is within `error` (|q|^2 + |r|^2) of the distance as it will be measured.
    error = 4 * (width + 8) * np.finfo(np.float64).eps
    references = np.vstack([-2 * centred[0].T, squares * (1 - error)])
    asking = np.column_stack([centred[-1], np.ones(len(own_squares))])
    height = max(1, _CELLS // n)
    for start in range(0, len(asking), height):
        block = slice(start, start + height)
        floors = asking[block] @ references  # less |q|^2, which all of a row share
        if len(sets) == 1:
            np.fill_diagonal(floors[:, start:], np.inf)
        kth, own = np.partition(floors, k - 1, axis=1)[:, k - 1], own_squares[block]
        # A row that is near has |r|^2 <= 2 |q|^2 + 2 |q - r|^2, which bounds its error.
        limits = kth + 16 * error * (own + np.abs(kth)) + np.finfo(np.float64).tiny
        rows, near = np.divmod(np.flatnonzero(floors <= limits[:, None]), n)
        measured = _squared_distances(sets[-1][block], rows, sets[0], near)
        firsts = np.searchsorted(rows, np.arange(len(floors)))
        places = np.arange(len(rows)) - firsts[rows]
        table = np.full((len(floors), places.max() + 1), np.inf)
        table[rows, places] = measured
        best = firsts[:, None] + np.argsort(table, axis=1, kind="stable")[:, :k]
        indices[block], distances[block] = near[best], measured[best]


def _squared_distances(queries: Array, rows: Array, points: Array, near: Array) -> Array:
    """Summed in the order of `kernels.squared_distance`, so that the same distances tie."""
    width, result = points.shape[1], np.empty(len(rows))
    whole, height = width - width % _LANES, max(1, _CELLS // width)
    for start in range(0, len(rows), height):
        pairs = slice(start, start + height)
        terms = queries.take(rows[pairs], axis=0) - points.take(near[pairs], axis=0)
        terms *= terms
        sums = np.zeros((len(terms), _LANES if whole else 1))
        for first in range(0, whole, _LANES):
            sums += terms[:, first : first + _LANES]
        while sums.shape[1] > 1:
            sums = sums[:, ::2] + sums[:, 1::2]
        result[pairs] = sum(terms.T[whole:], sums[:, 0])
    return result
