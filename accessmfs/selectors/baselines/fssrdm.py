"""FSSRDM, one of the methods that the Access-MFS paper compares with."""

import numpy as np

from accessmfs.numerics.arrays import column_means, squared_norm
from accessmfs.numerics.linalg.regression import reweighting, ridge, smooth_norms
from accessmfs.numerics.linalg.single_precision import STEP_TOLERANCE
from accessmfs.selectors.baselines.common import Iterates, Iterative, warm_start
from accessmfs.selectors.problem import Problem


class FSSRDM(Iterative):
    """Sparse regression on soft labels that are drawn to depend on the features.

    FSSRDM. Reconstructed from a one-line description; the published method may differ. The
    objective is::

        J = ||Xc W + 1 b - F||^2 + gamma ||W||_21 - (beta / ||Xc||_2^2) ||Xc' F||^2

    with F_l = Y_l and 0 <= F_u <= 1. Xc is the centred features, W the weights (a row for each
    feature), b the bias and F the soft labels. The suffixes _l and _u mark labelled and unlabelled
    rows.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to keep. None keeps them all.
    gamma : float, default=1.0
        Weight of the l2,1 penalty, which shrinks whole rows of W. Above 0.
    beta : float, default=0.1
        Weight of the reward for dependence between the features and the soft labels.
    max_iter : int, default=30
        Most iterations. It stops earlier once J changes by under 0.01%.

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
    Jiang, Wang and Yu, "Semi-supervised multi-label feature selection based on sparsity
    regularization and dependence maximization", ICICIP 2018, 325-332.
    """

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
