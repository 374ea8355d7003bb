"""FSSRDM. Reconstructed from a one-line description; the published method may differ.

Jiang, Wang and Yu, "Semi-supervised multi-label feature selection based on sparsity
regularization and dependence maximization", ICICIP 2018, 325-332.

    J = ||Xc W + 1 b - F||^2 + gamma ||W||_21 - (beta / ||Xc||_2^2) ||Xc' F||^2

with F_l = Y_l and 0 <= F_u <= 1.
"""

import numpy as np

from accessmfs.numerics.arrays import Array, column_means, row_norms, squared_norm
from accessmfs.numerics.linalg.regression import reweighting, ridge, smooth_norms
from accessmfs.numerics.linalg.single_precision import STEP_TOLERANCE
from accessmfs.selectors.baselines.common import Baseline, Iterates, warm_start
from accessmfs.selectors.problem import Problem


class FSSRDM(Baseline):
    """Sparse regression on soft labels that are drawn to depend on the features."""

    _positive = ("gamma",)
    _non_negative = ("beta",)
    _counts = ("max_iter",)

    def __init__(
        self,
        n_features: int | None = None,
        *,
        gamma: float = 1.0,
        beta: float = 0.1,
        max_iter: int = 30,
    ) -> None:
        self.n_features = n_features
        self.gamma = gamma
        self.beta = beta
        self.max_iter = max_iter

    def _score(self, problem: Problem) -> Array:
        return row_norms(self._settle(self._iterate(problem), self.max_iter))

    def _iterate(self, problem: Problem) -> Iterates:
        X, free = problem.features, problem.unlabelled
        pull = self.beta / X.spectrum[0][0]
        W, F = warm_start(problem)
        dependence = X.transposed_times(F)
        while True:
            bias = column_means(F)
            W = ridge(X, self.gamma * reweighting(W), F - bias, tol=STEP_TOLERANCE)
            predicted = X.times(W) + bias
            # The concave term is replaced by its tangent, an upper bound, so J cannot rise.
            F[free] = np.clip(predicted + X.times(pull * dependence), 0, 1)[free]
            dependence = X.transposed_times(F)
            penalty = self.gamma * smooth_norms(W).sum() - pull * squared_norm(dependence)
            yield W, squared_norm(predicted - F) + penalty
