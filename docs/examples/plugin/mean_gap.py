import numpy as np

from accessmfs import Selector


class MeanGap(Selector):
    """Scores a feature by how far its mean moves among the rows that have each label."""

    depends_on_n_features = False

    def __init__(self, n_features: int | None = None, *, power: float = 1.0) -> None:
        self.n_features = n_features
        self.power = power

    def score_features(self, X: np.ndarray, Y: np.ndarray) -> np.ndarray:
        labelled = Y[:, 0] != -1
        X, Y = X[labelled], Y[labelled]
        weights = Y / np.maximum(Y.sum(axis=0), 1) - 1 / len(Y)
        return (np.abs(X.T @ weights) ** self.power).sum(axis=1)
