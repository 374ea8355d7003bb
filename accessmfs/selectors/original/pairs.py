"""Pairs of features whose product tells of a label beyond what chance gives among all pairs."""

import math

import numpy as np

from accessmfs.numerics.arrays import Array, Matrix, to_dense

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


def screen(Z: Matrix, residuals: Array) -> Array:
    """The pairs of columns that pass, strongest first, one to a row."""
    (n, d), c = Z.shape, residuals.shape[1]
    mean = np.asarray(Z.mean(axis=0)).ravel()
    sums, robust = np.zeros((2, c, d, d), np.float32)
    pooled = np.zeros((d, d), np.float32)
    for start in range(0, n, _BLOCK):
        rows = slice(start, start + _BLOCK)
        block = np.ascontiguousarray(to_dense(Z[rows]) - mean, np.float32)
        squares = block * block
        pooled += squares.T @ squares
        for label, errors in enumerate(residuals[rows].T.astype(np.float32)):
            sums[label] += (block.T * errors) @ block
            weighted = squares * errors[:, None]
            robust[label] += weighted.T @ weighted
    # Either variance alone is too small somewhere: the pooled one where a product is large in a
    # few true rows, and the robust one where a rare label happens never to be true.
    variances = np.maximum(robust, pooled * np.mean(residuals**2, axis=0)[:, None, None])
    strengths = np.triu((sums**2 / (variances + 1e-12)).max(axis=0), 1)
    passed = np.argwhere(strengths > threshold(d, c))
    return passed[np.argsort(-strengths[tuple(passed.T)], kind="stable")[:_MOST_PAIRS]]
