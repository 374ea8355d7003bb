"""An additive model of all labels that grows by one term at a time, and what each term adds."""

import math

import numpy as np
from scipy import sparse

from accessmfs.numerics.arrays import Array, Matrix, centred, to_dense
from accessmfs.numerics.features import Features
from accessmfs.selectors.original.basis import DEGREES, Basis
from accessmfs.selectors.original.forward import HALVED_BY, NEAR_COPY, GrowingRidge, centred_labels

_PENALTY = 20  # in rows; each feature adds up to one more, so a wide table is held back more
_LEAST_EXCESS = 0.1  # of a degree's mean squared z score, so that no degree is ruled out
_LEAST_VARIANCE = 0.05  # of a label, so that a rare one counts but does not rule
_HEAD_START = 20  # rows' worth of explained variance, since a square root is steep at 0
_CURVED = 3  # the squared z score from which a higher degree is taken in with its feature
_COPY = 0.9999  # the squared rank correlation of a feature that can add nothing


class AdditiveModel:
    """A ridge regression on the basis. Its terms are the d features, then `pairs` of them."""

    def __init__(self, basis: Basis, labels: Array, pairs: Array, most_features: int) -> None:
        self.d, self.pairs, self._basis = len(basis.rank_variance), pairs, basis
        self._X = X = Features(values := _with_products(basis, pairs), np.arange(values.shape[1]))
        self._term = np.concatenate([basis.feature, self.d + np.arange(len(pairs))])
        self._by_term = sparse.csr_array((np.ones(X.d), (self._term, np.arange(X.d))))
        targets = centred_labels(labels)
        self._totals = self._errors = np.maximum((targets**2).sum(axis=0), 1e-12)
        least = _LEAST_VARIANCE * (labels >= 0).sum(axis=0).clip(1)
        self._variances = np.maximum(self._totals, least) / X.n
        cross = X.cross_products(targets)
        priors = np.append(self._prior_variances(cross), np.ones(len(pairs)))
        self._penalties = (_PENALTY + basis.rank_variance.sum()) / priors
        capacity = min(X.d, DEGREES * most_features + len(pairs))
        self._ridge = GrowingRidge(X, cross, X.n + self._penalties, capacity)
        self._overlap = np.zeros(X.d)  # the highest squared correlation with a column taken in
        self.free = np.ones(self.d + len(pairs), bool)

    def _prior_variances(self, cross: Array) -> Array:
        """Of each column's coefficient. A degree that tells little in this table gets little."""
        basis, varies = self._basis, self._totals > 1e-9
        squares = cross[: len(basis.degree), varies] ** 2 / self._totals[varies]
        sums = np.bincount(basis.degree, (squares - 1).sum(axis=1))
        excess = np.maximum(sums, 0) / (np.bincount(basis.degree) * varies.sum()).clip(1)
        shares = (excess + _LEAST_EXCESS) / (excess.max() + _LEAST_EXCESS)
        return shares[basis.degree] * basis.rank_variance[basis.feature]

    @property
    def _noise(self) -> Array:
        return self._errors / self._X.n

    def _strengths(self, columns: Array) -> Array:
        """Each column's highest squared z score against a label's residuals."""
        unexplained = np.maximum(self._ridge.rest[columns] - self._penalties[columns], 1e-9)
        strengths = (self._ridge.cross[columns] ** 2 / self._noise).max(axis=1) / unexplained
        return np.where(self._overlap[columns] < NEAR_COPY, strengths, 0)

    def pairs_above(self, threshold: float) -> Array:
        """The free pairs whose products still have a squared z score above this."""
        strengths = self._strengths(np.flatnonzero(self._term >= self.d))
        return np.flatnonzero(strengths > threshold)

    def has_clear_effect(self) -> bool:
        """Whether a free term is stronger than the best of as many noise columns should be."""
        strengths = self._strengths(np.flatnonzero(self.free[self._term]))
        return bool(strengths.max(initial=0) > 2 * math.log(self._ridge.cross.size))

    def falls(self) -> tuple[Array, Array]:
        """What each term would take off each label's error beyond chance; its degrees of freedom.

        A term's columns start uncorrelated, so their falls are simply added.
        """
        ridge, is_new = self._ridge, self._overlap < NEAR_COPY
        rest = np.where(is_new, ridge.rest, np.inf)
        freedom = self._by_term @ (is_new - self._penalties / rest)
        falls = self._by_term @ (ridge.cross**2 / rest[:, None])
        return falls - freedom[:, None] * self._noise, freedom

    def gain(self, falls: Array) -> Array:
        """The rise in the labels' mean multiple correlation, which AUC follows better than R^2."""
        before = (self._totals - self._errors) / self._variances + _HEAD_START
        after = np.maximum(before + falls / self._variances, 1)
        return (np.sqrt(after) - np.sqrt(before)).mean(axis=-1) / math.sqrt(self._X.n)

    def feature_gains(self, falls: Array, freedom: Array, categories: Array) -> Array:
        """`categories` numbers the categorical column of each feature, or is -1."""
        gains = self.gain(falls[: self.d])
        values = np.flatnonzero((categories >= 0) & (self.free & (freedom > 1e-9))[: self.d])
        if len(values := values[np.argsort(categories[values], kind="stable")]):
            gains[values] = self._category_gains(falls[values], freedom[values], categories[values])
        # As in Forward, late picks pay for their width, since a wide column blurs every distance.
        widths = self._basis.rank_variance / self._basis.rank_variance.mean()
        gains /= 1 + np.count_nonzero(~self.free[: self.d]) / HALVED_BY * widths
        return np.where(self._overlap[: self.d] < _COPY, gains, -np.inf)

    def _category_gains(self, falls: Array, freedom: Array, column: Array) -> Array:
        """A categorical column's best value has the gain of all its values, tested together."""
        _, starts, sizes = np.unique(column, return_index=True, return_counts=True)
        # A value alone pays for being the best of more tries than a number has degrees.
        tries = np.repeat(2 * np.log(np.maximum(sizes / DEGREES, 1)) / falls.shape[1], sizes)
        gains = self.gain(falls - np.outer(tries * freedom, self._noise))
        # Satterthwaite's chi-squared, brought to one degree of freedom through its square root.
        total, squares = np.add.reduceat([freedom, freedom**2], starts, axis=1)[:, :, None]
        count, unit = total**2 / squares, squares / total * self._noise
        chi = np.sqrt(np.maximum(np.add.reduceat(falls, starts) / unit + count, 0))
        whole = unit * (np.maximum(chi - np.sqrt(np.maximum(count - 1, 0)), 0) ** 2 - 1)
        best = np.lexsort((-gains, column))[starts]
        gains[best] = np.maximum(gains[best], self.gain(whole))
        return gains

    def take(self, term: int) -> None:
        columns, ridge, n = np.flatnonzero(self._term == term), self._ridge, self._X.n
        strengths = self._strengths(columns)
        # About one standard error of the effect is left in the residuals, as a lasso would leave
        # it. A feature that shares a weak effect then stays ahead of pure noise.
        penalty = n / max(math.sqrt(strengths.max()) - 1, 1)
        for column in [columns[0], *columns[1:][strengths[1:] > _CURVED]]:
            ridge.rest[column] += penalty
            fall = ridge.cross[column] ** 2 / ridge.rest[column]
            self._errors = np.maximum(self._errors - fall, 1e-6 * self._totals)
            self._overlap = np.maximum(self._overlap, (ridge.take(column) / n) ** 2)
        self.free[term] = False

    @property
    def columns_taken(self) -> list[int]:
        return self._ridge.taken


def _with_products(basis: Basis, pairs: Array) -> Matrix:
    if not len(pairs):
        return basis.values
    first, second = (centred(to_dense(basis.values[:, side])) for side in pairs.T)
    products = first * second / (first * second).std(axis=0).clip(1e-9)
    if sparse.issparse(basis.values):
        return sparse.hstack([basis.values, sparse.csr_array(products)], "csr")
    return np.hstack([basis.values, products])
