"""The classifiers that can score a selection."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

from accessmfs.data.dataset import UNLABELLED
from accessmfs.errors import check_choice
from accessmfs.evaluation.mlknn import MLkNN
from accessmfs.numerics.arrays import Array, Matrix, to_dense
from accessmfs.numerics.neighbours.search import SEARCHES, keyed_search


class _OneLabel(ClassifierMixin, BaseEstimator):
    """Logistic regression on the rows where a label is known, even if it never varies there.

    In a chain, the columns after the first `features` are earlier labels. Where one of those is
    unknown, its share among the known cells stands in.
    """

    def __init__(self, features: int) -> None:
        self.features = features

    def fit(self, X: Array, y: Array) -> "_OneLabel":
        from sklearn.linear_model import LogisticRegression

        earlier = X[:, self.features :]
        if (unknown := earlier == UNLABELLED).any():
            shares = (earlier == 1).sum(axis=0) / np.maximum((~unknown).sum(axis=0), 1)
            X = np.hstack([X[:, : self.features], np.where(unknown, shares, earlier)])
        if not (known := y != UNLABELLED).all():
            X, y = X[known], y[known]
        self.share_ = float(np.mean(y)) if len(y) else 0.0
        varies = 0 < self.share_ < 1
        self.model_ = LogisticRegression(max_iter=1000).fit(X, y) if varies else None
        return self

    def predict_proba(self, X: Matrix) -> Array:
        if self.model_ is None:
            return np.tile([1 - self.share_, self.share_], (X.shape[0], 1))
        return self.model_.predict_proba(X)

    def predict(self, X: Matrix) -> Array:
        return (self.predict_proba(X)[:, 1] >= 0.5).astype(np.int64)


def stored_classifier(classifier: Mapping[str, Any], rows: int) -> dict[str, Any]:
    """The settings as they are both keyed and run, on data with this many labelled rows."""
    search = classifier.get("neighbours", "exact") if classifier["name"] == "mlknn" else "exact"
    check_choice("classifier.neighbours", search, SEARCHES)
    return keyed_search({**classifier, "neighbours": search}, rows)


def label_scores(classifier: Mapping[str, Any], X: Matrix, Y: Array, X_test: Matrix) -> Array:
    """Train the named classifier on (X, Y), and score every label of every test row."""
    if classifier["name"] == "mlknn":
        search = classifier.get("neighbours", "exact")
        mlknn = MLkNN(classifier["k"], classifier["smoothing"], neighbours=search)
        return mlknn.fit(X, Y).predict_proba(X_test)
    from skmultilearn.problem_transform import BinaryRelevance, ClassifierChain

    transform = BinaryRelevance if classifier["name"] == "binary_relevance" else ClassifierChain
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="skmultilearn")  # its use of old SciPy calls
        model = transform(_OneLabel(X.shape[1]), require_dense=[True, True])
        model.fit(to_dense(X), Y.astype(np.int64))
        return to_dense(model.predict_proba(to_dense(X_test)))
