"""Entropies and informations of binned features and 0/1 labels, in bits.

Every count comes from one product: (indicators of the features' bins)' (labels). Each factor has
a column of ones, so the table holds its own margins, and bin 0 and absent labels follow by
subtraction. To condition on a variable, the product is taken over the rows of each of its values.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
from scipy import sparse, special

from accessmfs.numerics.arrays import Array, Matrix, plain, to_dense
from accessmfs.numerics.runtime.compiled import kernel

# Multiples of this add up exactly, so equal criteria tie whatever the order of their terms.
_QUANTUM = 2.0**-36


class Counts:
    """`codes` holds each cell's bin, dense or CSR, and `Y` the 0/1 labels of the same rows."""

    def __init__(self, codes: Matrix, Y: Array) -> None:
        n, self.d = codes.shape
        self.c = Y.shape[1]
        planes = [*(codes == code for code in range(1, codes.max() + 1)), np.ones((n, 1), bool)]
        if sparse.issparse(codes):
            self._bins = sparse.csr_array(sparse.hstack(planes), dtype=np.float64)
            self._by_feature = sparse.csr_array(codes.T)
        else:
            self._bins, self._by_feature = plain(np.hstack(planes)), codes.T
        self._labels = np.column_stack([Y, np.ones(n)])
        terms = special.entr(np.arange(n + 1) / n) / np.log(2)
        self._terms = np.round(terms / _QUANTUM) * _QUANTUM  # -p log p, by count
        self._table = plain(self._bins.T @ self._labels)

        self.entropy = self._entropy(self._table[:, -1])  # H(f)
        self.information = _information(self._table, self.d, self._terms)  # I(f; l), d x c
        self.relevance = self.information.sum(axis=1)
        positives = self._table[-1, :-1].astype(np.intp)
        self.label_entropy = self._terms[positives] + self._terms[n - positives]

    def redundancy(self, feature: int) -> Array:
        """I(f; feature) for every f."""
        tables = self._split(self._rows_by_bin(feature), slice(-1, None))
        return self.entropy - sum(self._entropy(table[:, 0]) for table in tables)

    def interaction(self, feature: int) -> Array:
        """The sum over labels l of I(f; l) - I(f; l | feature), for every f."""
        return self.relevance - self._conditional(self._rows_by_bin(feature), slice(None))

    def label_interaction(self, labels: Array) -> Array:
        """The sum over pairs a, b of these labels of I(f; b) - I(f; b | a), for every f."""
        total = np.zeros(self.d)
        for place, label in enumerate(labels[:-1]):
            later, rows = labels[place + 1 :], np.flatnonzero(self._labels[:, label])
            total += self.information[:, later].sum(axis=1)
            total -= self._conditional([rows], np.append(later, self.c))
        return total

    @cached_property
    def all_label_interaction(self) -> Array:
        return self.label_interaction(np.arange(self.c))

    def redundancies(self) -> Array:
        """I(f; g) for all pairs, d x d. Features must have two bins."""
        assert self._bins.shape[1] == self.d + 1
        return _information(plain(to_dense(self._bins.T @ self._bins)), self.d, self._terms)

    def _rows_by_bin(self, feature: int) -> list[Array]:
        codes = self._by_feature
        if sparse.issparse(codes):
            stored = slice(*codes.indptr[feature : feature + 2])
            rows, values = codes.indices[stored], codes.data[stored]
        else:
            rows, values = np.arange(codes.shape[1]), codes[feature]
        return [rows[values == code] for code in range(1, values.max() + 1)]

    def _split(self, groups: Iterable[Array], columns: Array | slice) -> Iterator[Array]:
        """These columns of the table, counted over each group of rows and then over the rest."""
        rest = self._table[:, columns]
        for rows in groups:
            table = self._bins[rows].T @ self._labels[rows][:, columns]
            rest = rest - table
            yield table
        yield rest

    def _conditional(self, groups: Iterable[Array], columns: Array | slice) -> Array:
        """I(f; l | group), summed over the labels in `columns`, which end with the ones."""
        total = np.zeros(self.d)
        for table in self._split(groups, columns):
            total += _information(plain(table), self.d, self._terms).sum(axis=1)
        return total

    def _entropy(self, sizes: Array) -> Array:
        """H(f) within a group, times the group's share of the rows."""
        rows, bins = int(sizes[-1]), sizes[:-1].astype(np.intp).reshape(-1, self.d)
        terms = self._terms
        return terms[bins].sum(axis=0) + terms[rows - bins.sum(axis=0)] - terms[rows]


@kernel
def _information(table: Array, d: int, terms: Array) -> Array:
    """I(f; l) within the table's group of rows, times the group's share of all rows."""
    margin, c = table.shape[0] - 1, table.shape[1] - 1
    rows = int(table[margin, c])
    of_labels = np.empty(c)
    for label in range(c):
        positives = int(table[margin, label])
        of_labels[label] = terms[positives] + terms[rows - positives] - terms[rows]

    out, left_positive = np.empty((d, c)), np.empty(c, np.int64)
    for feature in range(d):
        left = rows
        for label in range(c):
            out[feature, label], left_positive[label] = of_labels[label], table[margin, label]
        for line in range(feature, margin, d):
            size = int(table[line, c])
            left -= size
            for label in range(c):
                both = int(table[line, label])
                left_positive[label] -= both
                out[feature, label] += terms[size] - terms[both] - terms[size - both]
        for label in range(c):  # bin 0 has what is left
            both = left_positive[label]
            out[feature, label] += terms[left] - terms[both] - terms[left - both]
    return out
