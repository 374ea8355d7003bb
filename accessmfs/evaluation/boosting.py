"""scikit-learn's histogram gradient boosting, with one model for each label."""

from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from accessmfs.evaluation.linear import label_shares
from accessmfs.numerics.arrays import Array, Matrix, to_dense

# Fewer and smaller trees than the library's, since a table is fitted hundreds of times. The
# penalty keeps a rare label's first steps short.
_SETTINGS = {
    **{"max_iter": 40, "learning_rate": 0.15, "max_leaf_nodes": 8, "min_samples_leaf": 10},
    **{"l2_regularization": 1.0, "max_bins": 127, "early_stopping": False, "random_state": 0},
}


@cache
def _openmp() -> ThreadpoolController:
    import sklearn.ensemble  # noqa: F401  (loads its OpenMP, so that the controller finds it)

    return ThreadpoolController().select(user_api="openmp")


class BoostingClassifier:
    """Each label is learned from the rows where it is known. Threads only slow so small a fit."""

    def fit(self, X: Matrix, Y: Array) -> "BoostingClassifier":
        from sklearn.ensemble import HistGradientBoostingClassifier

        X, self._shares = to_dense(X), label_shares(Y)
        self._models: dict[int, Any] = {}
        with _openmp().limit(limits=1):
            for label in np.flatnonzero((Y == 1).any(axis=0) & (Y == 0).any(axis=0)).tolist():
                known = Y[:, label] >= 0
                model = HistGradientBoostingClassifier(**_SETTINGS)
                self._models[label] = model.fit(X[known], Y[known, label])
        return self

    def predict_proba(self, X: Matrix) -> Array:
        X = to_dense(X)
        probabilities = np.tile(self._shares, (len(X), 1))
        with _openmp().limit(limits=1):
            for label, model in self._models.items():
                probabilities[:, label] = model.predict_proba(X)[:, 1]
        return probabilities
