"""CSFS. It follows code signed by its first author (in fangyue6/MyOtherCode, 1b9cc86).

Chang, Nie, Yang and Huang, "A convex formulation for semi-supervised multi-label feature
selection", AAAI 2014.

    J = ||Xc W + 1 b - F||^2 + alpha ||W||_21

with F_l = Y_l and 0 <= F_u <= 1. The code's W step has twice the penalty that J implies.
"""

from typing import Any

import numpy as np

from accessmfs.numerics.arrays import Array, column_means, squared_norm
from accessmfs.numerics.linalg.regression import ridge, smooth_norms
from accessmfs.selectors.baselines.common import RELEASED_EPS, Iterates
from accessmfs.selectors.problem import Problem
from accessmfs.selectors.standard.common import Uncapped, system_size


class CSFS(Uncapped):
    """Sparse regression that takes its own clipped predictions as the missing labels."""

    status = "authors_code"
    _positive = ("alpha",)
    _counts = ("max_iter",)

    def __init__(
        self,
        n_features: int | None = None,
        *,
        alpha: float = 1.0,
        max_iter: int = 1000,
        random_state: Any = 0,
    ) -> None:
        self.n_features = n_features
        self.alpha = alpha
        self.max_iter = max_iter
        self.random_state = random_state

    def _memory_needed(self, n: int, d: int, c: int) -> float:
        return 8.0 * (system_size(n, d) + 8 * (n + d) * c)

    def _score(self, problem: Problem) -> Array:
        return self._settled_norms(self._iterate(problem))

    def _iterate(self, problem: Problem) -> Iterates:
        X, F, free = problem.features, problem.Y.copy(), problem.unlabelled
        W = self._rng.uniform(size=(X.source.shape[1], F.shape[1]))[X.columns]
        norms = smooth_norms(W, RELEASED_EPS)
        while True:
            bias = column_means(F)
            W = ridge(X, self.alpha / norms + RELEASED_EPS, F - bias)
            predicted, norms = X.times(W) + bias, smooth_norms(W, RELEASED_EPS)
            F[free] = np.clip(predicted[free], 0, 1)
            yield W, squared_norm(predicted - F) + self.alpha * norms.sum()
