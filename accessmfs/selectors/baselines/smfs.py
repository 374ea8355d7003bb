"""SMFS, one of the methods that the Access-MFS paper compares with."""

import numpy as np

from accessmfs.numerics.arrays import squared_norm
from accessmfs.numerics.graphs.similarity import roughness
from accessmfs.numerics.linalg.regression import reweighting, ridge, smooth_norms
from accessmfs.numerics.linalg.single_precision import STEP_TOLERANCE
from accessmfs.selectors.baselines.common import Iterates, Iterative, UnlabelledRows, warm_start
from accessmfs.selectors.problem import Problem

_RESIDUAL_EPS = 1e-4  # any smaller, and the tiny residuals of unlabelled rows freeze the iteration


class SMFS(Iterative):
    """Robust sparse regression near a shared subspace.

    SMFS. Reconstructed from a one-line description; the published method may differ. The objective
    is::

        J = ||X W + 1 b - F||_21 + alpha tr(F' L F) + beta ||W - Q P||^2 + gamma ||W||_21

    with F_l = Y_l, and Q P of rank r. W is the weights (a row for each feature), b the bias, F the
    soft labels and L the Laplacian of the graph of rows. The suffix _l marks the labelled rows.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to keep. None keeps them all.
    k : int, default=10
        Neighbours of each row in the graph.
    r : int or None, default=None
        Rank of the shared subspace. None takes half the number of labels, rounded up.
    alpha : float, default=1.0
        Weight of the soft labels' smoothness over the graph of rows.
    beta : float, default=1.0
        Weight of the distance from W to the shared subspace.
    gamma : float, default=1.0
        Weight of the l2,1 penalty, which shrinks whole rows of W. Above 0.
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
    Sheikhpour, Mohammadi, Berahmand, Saberi-Movahed and Khosravi, "Robust semi-supervised
    multi-label feature selection based on shared subspace and manifold learning", Information
    Sciences 699 (2025) 121800.
    """

    _positive = ("gamma",)
    _non_negative = ("alpha", "beta")
    _counts = ("k", "max_iter")
    _optional_counts = ("r",)

    def __init__(
        self,
        n_features: int | None = None,
        *,
        k: int = 10,
        r: int | None = None,
        alpha: float = 1.0,
        beta: float = 1.0,
        gamma: float = 1.0,
        max_iter: int = 30,
    ) -> None:
        self.n_features = n_features
        self.k = k
        self.r = r
        self.alpha = alpha
        self.beta = beta
        self.gamma = gamma
        self.max_iter = max_iter

    def _iterate(self, problem: Problem) -> Iterates:
        X, L = problem.features, problem.features.heat_laplacian(self.k)
        free, rank = UnlabelledRows.of(L, problem), self.r or -(-problem.Y.shape[1] // 2)
        W, F = warm_start(problem)
        o = np.ones(X.n)
        while True:
            leading = np.linalg.eigh(W.T @ W)[1][:, -rank:]
            shared = W @ leading @ leading.T
            mean, bias = X.weighted_mean(o), o @ F / o.sum()
            penalty = self.beta + self.gamma * reweighting(W)
            prior = self.beta * shared / penalty[:, None]
            targets = F - bias - X.times(prior, mean)
            W = prior + ridge(X, penalty, targets, weights=o, origin=mean, tol=STEP_TOLERANCE)
            predicted = X.times(W, mean) + bias
            free.smooth(F, predicted, o, self.alpha)
            errors = smooth_norms(predicted - F, _RESIDUAL_EPS)
            o = 0.5 / errors
            structure = self.alpha * roughness(L, F) + self.beta * squared_norm(W - shared)
            yield W, errors.sum() + structure + self.gamma * smooth_norms(W).sum()
