"""CSFS, a standard multi-label selector."""

from typing import Any

import numpy as np

from accessmfs.numerics.arrays import column_means, squared_norm
from accessmfs.numerics.linalg.regression import ridge, smooth_norms
from accessmfs.selectors.baselines.common import RELEASED_EPS, Iterates
from accessmfs.selectors.problem import Problem
from accessmfs.selectors.standard.common import RunsToConvergence, system_size


class CSFS(RunsToConvergence):
    """Sparse regression that takes its own clipped predictions as the missing labels.

    CSFS. It follows code signed by its first author (in fangyue6/MyOtherCode, 1b9cc86). The
    objective is::

        J = ||Xc W + 1 b - F||^2 + alpha ||W||_21

    with F_l = Y_l and 0 <= F_u <= 1. The code's W step has twice the penalty that J implies. Xc is
    the centred features, W the weights (a row for each feature), b the bias and F the soft labels.
    The suffixes _l and _u mark labelled and unlabelled rows.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to keep. None keeps them all.
    alpha : float, default=1.0
        Weight of the l2,1 penalty, which shrinks whole rows of W. Above 0.
    max_iter : int, default=1000
        Most iterations. It stops once J changes by under 0.1%, and gives a `Note` if it has not.
    random_state : int, RandomState or None, default=0
        Seeds the starting weights.

    Attributes
    ----------
    scores_ : ndarray of shape (n_features_in_,)
        The norm of each feature's row of W.
    order_ : ndarray of shape (n_features_in_,)
        Feature indices from best to worst.
    n_iter_ : int
        Iterations run.
    objective_ : ndarray of shape (n_iter_,)
        J after each iteration.

    References
    ----------
    Chang, Nie, Yang and Huang, "A convex formulation for semi-supervised multi-label feature
    selection", AAAI 2014.
    """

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
