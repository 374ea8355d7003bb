"""ML-kNN (Zhang and Zhou, 2007), with fixed rules for ties."""

import warnings
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from accessmfs.data.dataset import UNLABELLED, refuse_missing_labels
from accessmfs.errors import InputError, Note, check_count, check_number
from accessmfs.evaluation.metrics import evaluate
from accessmfs.evaluation.names import leading_metric
from accessmfs.numerics.arrays import Array, Matrix, to_dense
from accessmfs.numerics.compiled import kernel
from accessmfs.numerics.neighbours import nearest_neighbours
from accessmfs.numerics.threads import own_threads

_SMALL_ENOUGH_FOR_DENSE = 512  # features


@kernel
def _count_votes(neighbours: Array, Y: Array) -> Array:
    votes = np.zeros((len(neighbours), Y.shape[1]), np.int32)
    for row in range(len(neighbours)):
        for neighbour in neighbours[row]:
            for label in range(Y.shape[1]):
                votes[row, label] += Y[neighbour, label]
    return votes


class MLkNN(ClassifierMixin, BaseEstimator):
    """Scores each label by its posterior, given how many of a row's `k` neighbours have it.

    Distance is Euclidean, ties go to the lower training index, and a training row is never its
    own neighbour. `smoothing` is added to every count. Rows of Y that are all -1 are left out,
    so the classifier can follow a semi-supervised selector in a pipeline.
    """

    def __init__(self, k: int = 15, smoothing: float = 1.0) -> None:
        self.k = k
        self.smoothing = smoothing

    def fit(self, X: Any, y: Any) -> "MLkNN":
        check_count("k", self.k)
        check_number("smoothing", self.smoothing, positive=True)
        refuse_missing_labels(y)
        X, y = validate_data(self, X, y, accept_sparse="csr", dtype=np.float64, multi_output=True)
        Y = to_dense(y).reshape(X.shape[0], -1)
        known = np.flatnonzero((Y != UNLABELLED).any(axis=1))
        if len(known) < len(Y):
            X, Y = X[known], Y[known]
        if not ((Y == 0) | (Y == 1)).all():
            raise InputError("labels must be 0 or 1. If yours are coded -1/+1, pass (Y > 0).")
        if len(Y) < 2:
            raise InputError(f"ML-kNN needs at least 2 labelled rows, and has {len(Y)} sample(s).")
        self.k_ = min(self.k, len(Y) - 1)
        if self.k_ < self.k:
            message = f"ML-kNN's k is capped at {self.k_}: there are only {len(Y)} labelled rows."
            warnings.warn(message, Note, stacklevel=2)
        self._X = to_dense(X) if X.shape[1] <= _SMALL_ENOUGH_FOR_DENSE else X
        self._Y = np.array(Y, np.int32, order="C")
        self.classes_ = np.arange(Y.shape[1]) if sparse.issparse(y) or y.ndim > 1 else np.arange(2)
        self._posteriors = self._posterior_table(self._votes(None))
        return self

    def _votes(self, queries: Matrix | None) -> Array:
        with own_threads():
            return _count_votes(nearest_neighbours(self._X, self.k_, queries).indices, self._Y)

    def _posterior_table(self, votes: Array) -> Array:
        """P(label | votes) for every label and every count of votes."""
        (n, c), s, bins = self._Y.shape, self.smoothing, self.k_ + 1
        cells = (self._Y * c + np.arange(c)) * bins + votes
        counts = np.bincount(cells.ravel(), minlength=2 * c * bins).reshape(2, c, bins)
        absent, present = (s + counts) / (s * bins + counts.sum(axis=2, keepdims=True))
        prior = (s + counts[1].sum(axis=1, keepdims=True)) / (2 * s + n)
        return prior * present / (prior * present + (1 - prior) * absent)

    def predict_proba(self, X: Any) -> Array:
        """An n x c array of scores between 0 and 1."""
        check_is_fitted(self, "k_")
        X = validate_data(self, X, accept_sparse="csr", dtype=np.float64, reset=False)
        return self._posteriors[np.arange(self._Y.shape[1]), self._votes(X)]

    def predict(self, X: Any) -> Array:
        return (self.predict_proba(X) >= 0.5).astype(np.int64)

    def score(self, X: Any, y: Any) -> float:
        """AP on the labelled rows, for scikit-learn's searches; MaF where AP is undefined."""
        scores = self.predict_proba(X)
        Y = to_dense(y).reshape(len(scores), -1)
        if not (known := (Y != UNLABELLED).any(axis=1)).any():
            raise InputError("no row is labelled, so there is nothing to score.")
        found = evaluate(Y[known], scores[known])
        return found[leading_metric(found["AP"])]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.classifier_tags.multi_label = tags.target_tags.multi_output = True
        return tags
