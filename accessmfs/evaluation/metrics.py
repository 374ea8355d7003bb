"""Multi-label metrics, with the conventions of the Access-MFS authors (see docs/protocol.md)."""

from typing import Any

import numpy as np

from accessmfs.data.dataset import UNLABELLED
from accessmfs.data.label_matrix import checked_cells, marked_unknown
from accessmfs.errors import InputError
from accessmfs.numerics.arrays import Array, plain, to_dense
from accessmfs.numerics.runtime.compiled import kernel


@kernel
def _row_metrics(Y: Array, all_scores: Array) -> Array:
    """AP, RL, OE and Coverage of each row's known cells; NaN where the row does not count."""
    found = np.full((4, len(Y)), np.nan)
    truth, scores = np.empty(Y.shape[1], np.bool_), np.empty(Y.shape[1])
    for row in range(len(Y)):
        c = positives = 0
        top = top_true = -np.inf
        for label in range(Y.shape[1]):
            if Y[row, label] >= 0:
                truth[c], scores[c] = Y[row, label] == 1, all_scores[row, label]
                positives += truth[c]
                top = max(top, scores[c])
                top_true = max(top_true, scores[c] if truth[c] else -np.inf)
                c += 1
        shares, misordered, deepest = 0.0, 0, 0
        for label in range(c):
            if truth[label]:
                above = true_above = 0
                for other in range(c):
                    is_above = scores[other] >= scores[label]
                    above += is_above
                    true_above += is_above & truth[other]
                shares += true_above / above
                misordered += above - true_above
                deepest = max(deepest, above)
        if 0 < positives < c:
            found[0, row] = shares / positives
            found[1, row] = misordered / (positives * (c - positives))
        if positives < c and c > 1:
            found[2, row] = top_true < top
        if positives > 0:
            found[3, row] = deepest - 1
    return found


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
        Higher for a likelier label. A score of 0.5 or more predicts it.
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
    Y, scores = np.asarray(marked_unknown(Y_true)), plain(to_dense(scores))
    if Y.ndim != 2 or Y.shape != scores.shape or not Y.size:
        raise InputError(f"labels and scores must both be n x c, not {Y.shape} and {scores.shape}.")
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
