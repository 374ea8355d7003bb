"""A feature matrix, with everything that depends only on it computed once."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from accessmfs.numerics.arrays import (
    Array,
    Matrix,
    Sparse,
    by_density,
    column_means,
    column_range,
    to_dense,
)
from accessmfs.numerics.graphs.similarity import capped_neighbours, heat_graph, laplacian
from accessmfs.numerics.linalg.dense import mirror, subtract_outer
from accessmfs.numerics.neighbours.search import Neighbours, nearest_neighbours
from accessmfs.numerics.runtime.compiled import deferred
from accessmfs.numerics.runtime.memo import Memo
from accessmfs.numerics.runtime.threads import for_each

_DENSE_BLOCK = 4096

# Only sparse data needs these.
add_quadratic_form = deferred("linalg.products", "add_quadratic_form")
sparse_times = deferred("linalg.products", "sparse_times")
tall_pieces = deferred("linalg.tall_quadratic_form", "tall_pieces")
tall_quadratic_form = deferred("linalg.tall_quadratic_form", "tall_quadratic_form")


class Features:
    """The columns `columns` of `source`, in the form that suits their density.

    Products take an `origin`, a row that is subtracted from every row: by default the column
    means, so that X stands for the centred matrix. Sparse data is never made dense for this.
    """

    def __init__(self, source: Matrix, columns: Array) -> None:
        self.source, self.columns = source, columns
        self.n, self.d = source.shape[0], len(columns)
        self.is_sparse = sparse.issparse(source)
        self.memo = Memo(capacity=24)
        # Full columns are stored centred, which keeps a large offset from swamping the variance.
        if self.is_sparse:
            self._transposed = sparse.csr_array(source.T)[columns]
            self.mean = self._transposed @ np.ones(self.n) / self.n
            filled = np.diff(self._transposed.indptr)
            self._offset = np.where(filled == self.n, self.mean, 0.0)
            self._transposed.data -= np.repeat(self._offset, filled)
            self._stored = sparse.csr_array(self._transposed.T)
        else:
            self._stored = np.take(source, columns, axis=1)
            self.mean = self._offset = column_means(self._stored)
            self._stored -= self._offset

    @classmethod
    def varying(cls, X: Matrix) -> "Features":
        """The columns of X that are not constant; sparse ones from emptiest to fullest."""
        source = by_density(X)
        low, high = column_range(source)
        columns = np.flatnonzero(low < high)
        if sparse.issparse(source):
            filled = np.bincount(source.indices, minlength=len(low))
            columns = columns[np.argsort(filled[columns], kind="stable")]
        features = cls(source, columns)
        features.spans = (high - low)[columns]
        return features

    def rows(self, mask: Array) -> "Features":
        return Features(self.source[np.flatnonzero(mask)], self.columns)

    def values(self) -> Matrix:
        """A fresh copy of the kept columns, not centred."""
        return self.source[:, self.columns]

    def centred_rows(self, rows: Array | slice) -> Array:
        return to_dense(self._stored[rows]) - self._shift(None)

    def _shift(self, origin: Array | float | None) -> Array:
        return (self.mean if origin is None else origin) - self._offset

    def times(self, W: Array, origin: Array | float | None = None) -> Array:
        """X W."""
        product = sparse_times(self._stored, W) if self.is_sparse else self._stored @ W
        product -= self._shift(origin) @ W
        return product

    def transposed_times(self, F: Array, origin: Array | float | None = None) -> Array:
        """X' F."""
        product = sparse_times(self._transposed, F) if self.is_sparse else self._stored.T @ F
        return subtract_outer(product, self._shift(origin), np.ones(self.n) @ F)

    def cross_products(self, F: Array) -> Array:
        """X' F without a kernel, for a fit that needs it once and should not wait to compile."""
        stored = self._transposed if self.is_sparse else self._stored.T
        return subtract_outer(stored @ F, self._shift(None), np.ones(self.n) @ F)

    def weighted_mean(self, weights: Array) -> Array:
        return self._offset + self._stored.T @ weights / weights.sum()

    def upper_graph_gram(self, L: Sparse, plus: Array | None = None) -> Array:
        """The upper triangle of X' L X + plus. L is symmetric; its zero row sums cancel origins."""
        if self.is_sparse and (pieces := tall_pieces(self.n, self.d)):
            upper = tall_quadratic_form(self._stored, L, pieces)
            return upper if plus is None else np.add(upper, plus, out=upper)
        if plus is None:
            plus = upper = np.zeros((self.d, self.d))
        else:
            upper = np.empty_like(plus) if self.is_sparse else plus.copy()
        if self.is_sparse:
            return add_quadratic_form(plus, self._transposed, L, upper)
        for start in range(0, self.n, _DENSE_BLOCK):
            rows = slice(start, start + _DENSE_BLOCK)
            _add_upper_product(upper, self._stored[rows], L[rows] @ self._stored)
        return upper

    def graph_gram(self, L: Sparse) -> Array:
        return mirror(self.upper_graph_gram(L))

    def weighted_gram(self, weights: Array, origin: Array | float | None = None) -> Array:
        """The upper triangle of X' diag(weights) X."""
        diagonal = sparse.csr_array((weights, np.arange(self.n), np.arange(self.n + 1)))
        upper = self.upper_graph_gram(diagonal)
        shift = self._shift(origin)
        balance = self._stored.T @ weights - shift * weights.sum() / 2
        return blas.dsyr2(-1.0, shift, balance, a=upper.T, lower=1, overwrite_a=1).T

    @cached_property
    def gram(self) -> Array:
        """X' X for the centred matrix, both triangles."""
        return mirror(self.weighted_gram(np.ones(self.n)))

    @cached_property
    def scatter(self) -> Array:
        """The diagonal of `gram`, without forming it."""
        if self.is_sparse:
            return self._stored.power(2).sum(axis=0) - self.n * self._shift(None) ** 2
        return np.einsum("ij,ij->j", self._stored, self._stored)

    @cached_property
    def spans(self) -> Array:
        """Each column's largest value less its smallest."""
        low, high = column_range(self.source)
        return (high - low)[self.columns]

    @cached_property
    def spectrum(self) -> tuple[Array, Array]:
        """Eigenvalues and eigenvectors of `gram`, largest first."""
        values, vectors = np.linalg.eigh(self.gram)
        return np.maximum(values[::-1], 0), np.ascontiguousarray(vectors[:, ::-1])

    def row_gram(self, weights: Array, origin: Array | float | None = None) -> Array:
        """The upper triangle of X diag(weights) X', for when X has fewer rows than columns."""
        flipped = self.memo(
            "flipped", lambda: Features(by_density(self._stored.T), np.arange(self.n))
        )
        upper = flipped.weighted_gram(weights, origin=0.0)
        shift = self._shift(origin)
        balance = self._stored @ (weights * shift) - weights @ shift**2 / 2
        return blas.dsyr2(-1.0, np.ones(self.n), balance, a=upper.T, lower=1, overwrite_a=1).T

    def neighbours(self, k: int) -> Neighbours:
        """Each row's k nearest other rows, k being at most n - 1."""
        return self.memo(("neighbours", k), lambda: nearest_neighbours(self.source, k))

    def heat_graph(self, k: int) -> Sparse:
        k = capped_neighbours(k, self.n)
        return self.memo(("heat", k), lambda: heat_graph(self.neighbours(k)))

    def heat_laplacian(self, k: int) -> Sparse:
        return self.memo(("heat Laplacian", k), lambda: laplacian(self.heat_graph(k)))


def _add_upper_product(upper: Array, left: Array, right: Array) -> None:
    """Add the upper triangle of left' right, band by band, skipping most of the lower one."""
    height = 128

    def add(start: int) -> None:
        upper[start : start + height, start:] += (
            left[:, start : start + height].T @ right[:, start:]
        )

    for_each(add, range(0, len(upper), height))
