"""RFS, a standard multi-label selector."""

import numpy as np

from accessmfs.numerics.arrays import Array, row_norms
from accessmfs.numerics.linalg.regression import ridge
from accessmfs.selectors.baselines.common import Iterates, Iterative
from accessmfs.selectors.problem import Problem
from accessmfs.selectors.standard.common import require_fit_memory, system_size

_JITTER, _SMALLEST_NORM = 1e-6, 1e-16  # both are the code's


class RFS(Iterative):
    """Sparse regression whose loss is the unsquared error of each row.

    RFS. It follows a third party's code (jundongl/scikit-feature, 48cffad). The objective is::

        J = ||X W - Y||_21 + gamma ||W||_21

    X is not centred, and there is no bias. W is the weights (a row for each feature). Unlabelled
    rows are ignored.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to keep. None keeps them all.
    gamma : float, default=1.0
        Weight of the l2,1 penalty, which shrinks whole rows of W. Above 0.
    max_iter : int, default=1000
        Most iterations. It stops earlier once J changes by under 0.001.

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
    Nie, Huang, Cai and Ding, "Efficient and robust feature selection via joint l2,1-norms
    minimization", NIPS 2010.
    """

    status = "third_party_code"
    _rtol, _atol = 0.0, 1e-3
    _supervised = True
    _square_matrices = 0  # that depends on the number of labelled rows
    _positive = ("gamma",)
    _counts = ("max_iter",)

    def __init__(
        self, n_features: int | None = None, *, gamma: float = 1.0, max_iter: int = 1000
    ) -> None:
        self.n_features = n_features
        self.gamma = gamma
        self.max_iter = max_iter

    def _memory_needed(self, n: int, d: int, c: int) -> float:
        return 8.0 * (6 * n + 8 * d) * c

    def _score(self, problem: Problem) -> Array:
        require_fit_memory(self, problem, system_size(problem.features.n, problem.features.d))
        return super()._score(problem)

    def _iterate(self, problem: Problem) -> Iterates:
        """The code's W = P X' (X P X' + diag(slack))^-1 Y is a weighted ridge regression."""
        X, Y, gamma = problem.features, problem.Y, self.gamma
        p, q = np.ones(X.d), np.ones(X.n)
        while True:
            slack = gamma**2 * q + _JITTER
            W = ridge(X, 1 / p, Y, weights=1 / slack, origin=0.0)
            norms, errors = row_norms(W), row_norms(X.times(W, origin=0.0) - Y)
            p = 2 * np.maximum(norms, _SMALLEST_NORM)
            q = 2 * np.maximum(gamma * q * errors / slack, _SMALLEST_NORM)
            yield W, errors.sum() + gamma * norms.sum()
