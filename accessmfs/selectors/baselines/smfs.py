"""SMFS. Reconstructed from a one-line description; the published method may differ.

Sheikhpour, Mohammadi, Berahmand, Saberi-Movahed and Khosravi, "Robust semi-supervised
multi-label feature selection based on shared subspace and manifold learning", Information
Sciences 699 (2025) 121800.

    J = ||X W + 1 b - F||_21 + alpha tr(F' L F) + beta ||W - Q P||^2 + gamma ||W||_21

with F_l = Y_l, and Q P of rank r.
"""

import numpy as np

from accessmfs.numerics.arrays import Array, row_norms, squared_norm
from accessmfs.numerics.graphs.similarity import roughness
from accessmfs.numerics.linalg.regression import reweighting, ridge, smooth_norms
from accessmfs.numerics.linalg.single_precision import STEP_TOLERANCE
from accessmfs.selectors.baselines.common import Baseline, FreeRows, Iterates, warm_start
from accessmfs.selectors.problem import Problem

_RESIDUAL_EPS = 1e-4  # any smaller, and the tiny residuals of unlabelled rows freeze the iteration


class SMFS(Baseline):
    """Robust sparse regression near a shared subspace of rank `r` (None: half the labels)."""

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

    def _score(self, problem: Problem) -> Array:
        return row_norms(self._settle(self._iterate(problem), self.max_iter))

    def _iterate(self, problem: Problem) -> Iterates:
        X, L = problem.features, problem.features.heat_laplacian(self.k)
        free, rank = FreeRows.of(L, problem), self.r or -(-problem.Y.shape[1] // 2)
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
