import numpy as np

from accessmfs import Selector


class FirstFew(Selector):
    """Its ranking depends on n_features, which sets how many labelled rows it reads."""

    def __init__(self, n_features=None, power=1.0):
        self.n_features = n_features
        self.power = power

    def score_features(self, X, Y):
        rows = np.flatnonzero(Y[:, 0] != -1)[: 3 * self.n_features]
        return (np.abs(X[rows].T @ (Y[rows] - Y[rows].mean(axis=0))) ** self.power).sum(axis=1)
