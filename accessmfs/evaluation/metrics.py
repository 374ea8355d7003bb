"""Multi-label metrics, with the conventions of the Access-MFS authors (see docs/protocol.md)."""

from typing import Any

import numpy as np

from accessmfs.data.dataset import UNLABELLED
from accessmfs.data.label_matrix import (
    check_same_rows,
    checked_cells,
    column_names,
    in_label_order,
    marked_unknown,
)
from accessmfs.errors import InputError
from accessmfs.numerics.arrays import Array, plain, to_dense

_CELLS = 2**16  # true labels times labels, compared at once


def _count(marks: Array) -> Array:
    return marks.view(np.uint8).sum(axis=0, dtype=np.min_scalar_type(len(marks)))


def _row_metrics(Y: Array, scores: Array) -> Array:
    """AP, RL, OE and Coverage of each row's known cells; NaN where the row does not count."""
    (n, c), is_true, is_known = Y.shape, (Y == 1).T.copy(), (Y != UNLABELLED).T.copy()
    scores = np.where(is_known, scores.T.copy(), -np.inf)  # by label, for quick sums over labels
    rows, labels = np.divmod(np.flatnonzero(Y == 1), c)
    # For each true label: how many labels, and how many true ones, score at least as much.
    own, (above, true_above) = scores[labels, rows], np.empty((2, len(rows)))
    for start in range(0, len(rows), step := max(1, _CELLS // c)):
        part = slice(start, start + step)
        is_above = scores.take(rows[part], axis=1) >= own[part]
        above[part] = _count(is_above)
        true_above[part] = _count(is_above & is_true.take(rows[part], axis=1))
    positives, shares, misordered, on_top = (
        np.bincount(rows, values, n)
        for values in (None, true_above / above, above - true_above, own == scores.max(0)[rows])
    )
    deepest, negatives = np.zeros(n), _count(is_known) - positives
    np.maximum.at(deepest, rows, above)
    is_mixed = (positives > 0) & (negatives > 0)
    counted = [is_mixed, is_mixed, (negatives > 0) & (positives + negatives > 1), positives > 0]
    precision, loss = shares / positives.clip(1), misordered / (positives * negatives).clip(1)
    return np.where(counted, [precision, loss, on_top == 0, deepest - 1], np.nan)


def _share(part: float, whole: float) -> float:
    return float(part / whole) if whole else float("nan")


def _mean_of_counted(values: Array, weights: Array) -> float:
    counted = ~np.isnan(values)
    total = np.cumsum(np.where(counted, values, 0.0) * weights)[-1]  # added in row order
    return _share(total, weights[counted].sum())


def _checked_weights(sample_weight: Any, n: int) -> Array:
    weights = np.ones(n) if sample_weight is None else plain(sample_weight)
    if weights.shape != (n,) or not (np.isfinite(weights) & (weights >= 0)).all():
        raise InputError(f"sample_weight must be {n} finite numbers of at least 0, one a row.")
    return weights


def evaluate(Y_true: Any, scores: Any, *, sample_weight: Any = None) -> dict[str, float]:
    """Compare scores with the true labels, by each multi-label metric.

    Parameters
    ----------
    Y_true : array, sparse matrix or DataFrame of shape (n, c)
        0 or 1. Cells that are -1 or NaN are left out, with their scores.
    scores : array, sparse matrix or DataFrame of shape (n, c)
        Higher for a likelier label. A score of 0.5 or more predicts it. The columns of two frames
        are matched by name.
    sample_weight : array of shape (n,), optional
        A weight for each row.

    Returns
    -------
    dict of str to float
        Average precision ("AP"), macro F1 ("MaF"), ranking loss ("RL"), one-error ("OE"), micro
        F1 ("MiF"), Hamming loss ("HL") and "Coverage". A metric that no row counts toward, such
        as AP or OE with a single label, is NaN.

    Examples
    --------
    >>> from accessmfs import evaluate
    >>> found = evaluate([[0, 1, 0], [1, 0, -1]], [[0.9, 0.5, 0.1], [0.8, 0.2, 0.9]])
    >>> found["AP"], found["OE"]
    (0.75, 0.5)
    """
    check_same_rows(Y_true=Y_true, scores=scores, sample_weight=sample_weight)
    names = column_names(scores), column_names(Y_true)
    Y, scores = np.asarray(marked_unknown(Y_true)), plain(to_dense(scores))
    if Y.ndim != 2 or Y.shape != scores.shape or not Y.size:
        raise InputError(f"labels and scores must both be n x c, not {Y.shape} and {scores.shape}.")
    scores = in_label_order(scores, *names)
    Y, weights = np.ascontiguousarray(checked_cells(Y)), _checked_weights(sample_weight, len(Y))
    if not np.isfinite(scores).all():
        raise InputError("scores must be finite.")
    precision, loss, error, depth = (
        _mean_of_counted(values, weights) for values in _row_metrics(Y, scores)
    )
    known = Y != UNLABELLED
    truth, predicted = Y == 1, (scores >= 0.5) & known
    hits, cells = weights @ (truth & predicted), weights @ known
    claims = weights @ truth + weights @ predicted
    f1 = 2 * hits / np.where(claims > 0, claims, 1)
    return {
        "AP": precision,
        "MaF": _share(f1.sum(), int(np.count_nonzero(cells))),
        "RL": loss,
        "OE": error,
        "MiF": _share(2 * hits.sum(), claims.sum() or 1),
        "HL": _share(claims.sum() - 2 * hits.sum(), cells.sum()),
        "Coverage": depth,
    }
