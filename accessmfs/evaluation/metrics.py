"""Multi-label metrics, with the conventions of the Access-MFS authors (see docs/protocol.md)."""

from typing import Any

import numpy as np

from accessmfs.errors import InputError
from accessmfs.numerics.arrays import Array, plain, to_dense
from accessmfs.numerics.compiled import kernel


@kernel
def _ranking_sums(truth: Array, scores: Array) -> tuple[float, float, float, int, int, int, int]:
    n, c = truth.shape
    precision = loss = depth = 0.0
    mixed = errors = fallible = with_labels = 0
    for row in range(n):
        positives, top, top_true = 0, -np.inf, -np.inf
        for label in range(c):
            positives += truth[row, label]
            top = max(top, scores[row, label])
            top_true = max(top_true, scores[row, label] if truth[row, label] else -np.inf)
        shares, misordered, deepest = 0.0, 0, 0
        for label in range(c):
            if truth[row, label]:
                above = true_above = 0
                for other in range(c):
                    is_above = scores[row, other] >= scores[row, label]
                    above += is_above
                    true_above += is_above & truth[row, other]
                shares += true_above / above
                misordered += above - true_above
                deepest = max(deepest, above)
        if positives < c:
            fallible += 1
            errors += top_true < top
        if positives > 0:
            with_labels += 1
            depth += deepest - 1
        if 0 < positives < c:
            mixed += 1
            precision += shares / positives
            loss += misordered / (positives * (c - positives))
    return precision, loss, depth, mixed, errors, fallible, with_labels


def _share(part: float, whole: float) -> float:
    return float(part / whole) if whole else float("nan")


def evaluate(Y_true: Any, scores: Any) -> dict[str, float]:
    """AP, MaF, RL, OE, MiF, HL and Coverage. A score of 0.5 or more predicts the label.

    A metric that no row counts toward, such as AP with a single label, is NaN.
    """
    Y, scores = to_dense(Y_true), plain(to_dense(scores))
    if Y.ndim != 2 or Y.shape != scores.shape or not Y.size:
        raise InputError(f"labels and scores must both be n x c, not {Y.shape} and {scores.shape}.")
    truth = np.ascontiguousarray(Y == 1)
    if not (truth | (Y == 0)).all():
        raise InputError("true labels must be 0 or 1; leave unlabelled rows out of the test set.")
    if not np.isfinite(scores).all():
        raise InputError("scores must be finite.")
    precision, loss, depth, mixed, errors, fallible, with_labels = _ranking_sums(truth, scores)
    predicted = scores >= 0.5
    hits = (truth & predicted).sum(axis=0)
    claims = truth.sum(axis=0) + predicted.sum(axis=0)
    return {
        "AP": _share(precision, mixed),
        "MaF": float(np.mean(2 * hits / np.maximum(claims, 1))),
        "RL": _share(loss, mixed),
        "OE": _share(errors, fallible),
        "MiF": _share(2 * hits.sum(), max(claims.sum(), 1)),
        "HL": _share(claims.sum() - 2 * hits.sum(), truth.size),
        "Coverage": _share(depth, with_labels),
    }
