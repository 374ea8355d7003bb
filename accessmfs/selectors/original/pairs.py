"""Pairs of features whose product tells of a label beyond what chance gives among all pairs."""

import math
import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.isotonic import isotonic_regression
from sklearn.linear_model import LogisticRegression

from accessmfs.numerics.arrays import Array, Matrix, centred, to_dense
from accessmfs.selectors.original.forward import centred_labels

_FALSE_ALARMS = 0.01  # the most that a table of noise should give, on average
_MOST_TESTS, _FEWEST_SCREENED = 2**20, 64  # features squared times labels; features
_MOST_PAIRS = 32
_BLOCK = 2048


def screened_count(labels: int) -> int:
    """How many features are paired with one another, so that the cost is linear in the rows."""
    return max(_FEWEST_SCREENED, math.isqrt(_MOST_TESTS // labels))


def threshold(features: int, labels: int) -> float:
    """Of a squared z score."""
    return 2 * math.log(features * features * labels / _FALSE_ALARMS)


def screen(Z: Matrix, main_effects: Matrix, labels: Array) -> tuple[Array, Array]:
    """The pairs of columns of Z that add to the main effects, strongest first; and which interact.

    A probability levels off near 0 and 1, so a product of two strong features can help a linear
    fit although their effects merely add. A pair interacts if it also adds to a logistic fit.
    """
    A, limit = centred(to_dense(main_effects)), threshold(Z.shape[1], labels.shape[1])
    fits = A @ np.linalg.solve(A.T @ A + np.eye(A.shape[1]), A.T @ centred_labels(labels))
    by_label = _strengths(Z, _residuals(fits, labels))
    found = np.argwhere((strengths := by_label.max(axis=0)) > limit)
    found = found[np.argsort(-strengths[tuple(found.T)], kind="stable")[:_MOST_PAIRS]]
    if not len(found):
        return found, np.empty(0, bool)
    labels = labels[:, np.unique(by_label[:, found[:, 0], found[:, 1]].argmax(axis=0))]
    A = np.hstack([A, centred(to_dense(Z[:, (kept := np.unique(found))]))])
    fits = np.column_stack([_logistic_fit(A, y) for y in labels.T])
    strengths = _strengths(Z[:, kept], _residuals(fits, labels)).max(axis=0)
    return found, strengths[tuple(np.searchsorted(kept, found.T))] > limit


def _logistic_fit(A: Array, y: Array) -> Array:
    if not A.shape[1]:
        return np.zeros(len(y))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # a rough fit serves
        model = LogisticRegression(solver="newton-cholesky", tol=1e-3, max_iter=10)
        return model.fit(A[y >= 0], y[y >= 0]).decision_function(A)


def _residuals(fits: Array, labels: Array) -> Array:
    """Each label less the rising function of its fit that suits it best; 0 in unknown cells."""
    residuals = np.zeros(labels.shape, np.float32)
    for label in np.flatnonzero((labels == 1).any(axis=0)):
        cells = labels[:, label] >= 0, label
        _, level, counts = np.unique(fits[cells].round(9), return_inverse=True, return_counts=True)
        means = np.bincount(level, labels[cells]) / counts
        residuals[cells] = labels[cells] - isotonic_regression(means, sample_weight=counts)[level]
    return residuals


def _strengths(Z: Matrix, residuals: Array) -> Array:
    """For each label, the upper triangle of the products' squared z scores."""
    (n, d), c = Z.shape, residuals.shape[1]
    mean = np.asarray(Z.mean(axis=0)).ravel()
    sums, variances = np.zeros((2, c, d, d), np.float32)
    pooled = np.zeros((d, d), np.float32)
    for start in range(0, n, _BLOCK):
        rows = slice(start, start + _BLOCK)
        block = np.ascontiguousarray(to_dense(Z[rows]) - mean, np.float32)
        squares = block * block
        pooled += squares.T @ squares
        for label, errors in enumerate(residuals[rows].T):
            sums[label] += (block.T * errors) @ block
            weighted = squares * errors[:, None]
            variances[label] += weighted.T @ weighted
    # Either variance alone is too small somewhere: the pooled one where a product is large in a
    # few true rows, and the robust one where a rare label happens never to be true.
    for label, noise in enumerate(np.mean(residuals**2, axis=0)):
        variance = np.maximum(variances[label], noise * pooled) + 1e-12
        sums[label] = np.triu(sums[label] ** 2 / variance, 1)
    return sums
