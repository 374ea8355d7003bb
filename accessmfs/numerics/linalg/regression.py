"""Penalised least squares, and the pieces of sparse regression."""

import numpy as np

from accessmfs.numerics.arrays import Array, row_squares
from accessmfs.numerics.features import Features
from accessmfs.numerics.linalg.cholesky import cholesky_solve

_DUAL_BELOW = 0.85  # rows per column under which the n x n form is the cheaper one


def smooth_norms(W: Array, eps: float = 1e-8) -> Array:
    """Row norms, kept away from zero. Their sum stands for the l2,1 norm."""
    return np.sqrt(row_squares(W) + eps)


def reweighting(W: Array, eps: float = 1e-8) -> Array:
    """The diagonal D for which tr(V' D V) bounds the l2,1 norm of V, and touches it at W."""
    return 0.5 / smooth_norms(W, eps)


def ridge(
    X: Features,
    penalty: Array | float,
    targets: Array,
    weights: Array | None = None,
    origin: Array | float | None = None,
    *,
    tol: float = 0,
) -> Array:
    """Solve (X' O X + diag(penalty)) W = X' O targets, O being the row weights.

    With `tol`, a relative error of about that size is allowed, where it saves time.
    """
    if X.n < _DUAL_BELOW * X.d:
        inverse = np.ones(X.d) / penalty
        shift = 1.0 if weights is None else 1 / weights
        dual = cholesky_solve(X.row_gram(inverse, origin), shift, targets, tol=tol)
        return inverse[:, None] * X.transposed_times(dual, origin)
    if weights is not None:
        gram, targets = X.weighted_gram(weights, origin), weights[:, None] * targets
    elif origin is None:
        gram = X.gram
    else:
        key = ("gram", np.asarray(origin).tobytes())
        gram = X.memo(key, lambda: X.weighted_gram(np.ones(X.n), origin))
    return cholesky_solve(gram, penalty, X.transposed_times(targets, origin), tol=tol)


def soft_threshold(values: Array, threshold: float) -> Array:
    return values - np.clip(values, -threshold, threshold)


def simplex_projection(rows: Array) -> Array:
    """The nearest non-negative rows that sum to 1."""
    if not rows.size:
        return rows
    ordered = -np.sort(-rows, axis=1)
    levels = (np.cumsum(ordered, axis=1) - 1) / np.arange(1, rows.shape[1] + 1)
    return np.maximum(rows - levels.max(axis=1, keepdims=True), 0)


def next_momentum(t: float) -> float:
    """Nesterov's sequence."""
    return (1 + (1 + 4 * t * t) ** 0.5) / 2


def heaviside(values: Array) -> Array:
    """1, 1/2 and 0 for positive, zero and negative values."""
    return 0.5 * np.add(values > 0, values >= 0, dtype=np.float64)
