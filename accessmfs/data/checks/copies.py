"""Rows that are copies of one another, as opposed to rows that agree by chance."""

import numpy as np
from scipy import special

from accessmfs.numerics.arrays import Array, Matrix, to_csr

_FALSE_DISCOVERIES = 0.05
_MOST_EXPECTED = 0.5  # twins by chance, above which a pattern is simply a common one
_HARMLESS = 0.05  # a share of the rows
_MOST_COLUMNS = 300  # for which rows that differ in one column are counted
_FEWEST_PATTERNS = 12  # whose counts must share a factor to show that a whole table is repeated


def copy_codes(values: Matrix) -> Array:
    """A code for each row, which copies share.

    Equal rows are copies if chance cannot explain their number. Chance is judged by how common
    each of their values is, and by how many rows differ from them in just one column, which
    allows for columns that go together.
    """
    cells, n = to_csr(values).tocoo(), values.shape[0]
    cells.eliminate_zeros()
    rows, columns = cells.row.astype(np.int64), cells.col.astype(np.int64)
    keys = _mixed(cells.data.view(np.uint64) ^ _mixed(columns.astype(np.uint64) + np.uint64(1)))
    hashes = _sums(rows, keys, n)
    _, first, patterns, counts = np.unique(hashes, True, True, True)
    if len(counts) == n:
        return np.arange(n)
    if len(counts) >= _FEWEST_PATTERNS and (times := np.gcd.reduce(counts)) > 1:
        if counts.sum() > 2 * times * len(counts):  # common patterns: only sets of `times` repeat
            return np.argsort(np.argsort(patterns, kind="stable")) // times
        return patterns
    expected = _expected_twins(rows, columns, keys, hashes, values.shape)[first]
    chances = np.where(
        expected < _MOST_EXPECTED, special.gammainc(np.maximum(counts - 1, 1), expected), 1
    )
    chances[counts == 1] = 1
    ordered = np.sort(chances)  # Benjamini and Hochberg's rule
    passing = ordered[ordered <= _FALSE_DISCOVERIES * np.arange(1, len(ordered) + 1) / len(ordered)]
    is_copy = chances <= passing.max(initial=-1)
    # Where chance alone gives about as many twins, those that look unlikely are its luckiest.
    by_chance = np.sum(np.minimum(expected, 1) * counts)
    is_copy &= bool(np.sum(counts[is_copy] - 1) > min(by_chance, _HARMLESS * n))
    return np.where(is_copy[patterns], patterns, len(counts) + np.arange(n))


def _mixed(keys: Array) -> Array:
    """A hash of each key, so that sums of different cells almost never agree."""
    for factor in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        keys = (keys ^ (keys >> np.uint64(31))) * np.uint64(factor)
    return keys ^ (keys >> np.uint64(31))


def _sums(places: Array, keys: Array, size: int) -> Array:
    sums = np.zeros(size, np.uint64)
    np.add.at(sums, places, keys)
    return sums


def _others_alike(keys: Array) -> Array:
    _, codes, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return counts[codes] - 1


def _expected_twins(rows: Array, columns: Array, keys: Array, hashes: Array, shape: tuple) -> Array:
    """For each row, how many others would equal it by chance. Cells that are 0 are not given."""
    n, d = shape
    if d > _MOST_COLUMNS:
        zeros = np.log(np.maximum(n - 1 - np.bincount(columns, minlength=d), 1) / (n - 1))
        filled = np.log(np.maximum(_others_alike(keys), 1) / (n - 1)) - zeros[columns]
        return (n - 1) * np.exp(zeros.sum() + np.bincount(rows, filled, n))
    table = np.zeros((d, n), np.uint64)
    table[columns, rows] = keys
    independent, by_neighbours = np.full(n, n - 1.0), np.zeros(n)
    twins, seen = _others_alike(hashes), set()
    for column in table:
        _, first, codes = np.unique(column, True, True)
        if (partition := first[codes].tobytes()) in seen and len(first) < n / 20:
            continue  # a category in other words
        seen.add(partition)
        shares = _others_alike(column) / (n - 1)
        independent *= shares
        near = _others_alike(hashes - column) - twins
        by_neighbours = np.maximum(by_neighbours, near * shares / np.maximum(1 - shares, 1 / n))
    return np.maximum(independent, by_neighbours)
