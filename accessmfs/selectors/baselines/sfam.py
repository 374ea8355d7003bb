"""SFAM. Reconstructed from a one-line description; the published method may differ.

Lv, Shi, Wang and Li, "Semi-supervised multi-label feature selection with adaptive structure
learning and manifold learning", Knowledge-Based Systems 214 (2021) 106757.

    J = ||Xc W + 1 b - F||^2 + alpha tr(F' L F) + beta (||(Xc - S Xa) W||^2 + lam ||S||_1)
        + gamma ||W||_21

with F_l = Y_l. S rebuilds each row from the anchor rows Xa, which stand in for all n rows.
"""

from typing import Any

import numpy as np

from accessmfs.numerics.arrays import Array, column_means, row_norms, squared_norm
from accessmfs.numerics.cholesky import cholesky_solve
from accessmfs.numerics.dense import less_both_ways
from accessmfs.numerics.graphs import roughness
from accessmfs.numerics.regression import reweighting, smooth_norms
from accessmfs.numerics.relaxation import refine_codes
from accessmfs.selectors.baselines.common import Baseline, FreeRows, Iterates, warm_start
from accessmfs.selectors.problem import Problem

_CODE_STEPS = 30


class SFAM(Baseline):
    """Sparse regression that keeps a learned sparse reconstruction from `m` anchor rows."""

    _square_matrices = 6
    _positive = ("gamma",)
    _non_negative = ("alpha", "beta", "lam")
    _counts = ("k", "m", "max_iter")

    def __init__(
        self,
        n_features: int | None = None,
        *,
        k: int = 10,
        m: int = 300,
        alpha: float = 0.1,
        beta: float = 0.1,
        gamma: float = 1.0,
        lam: float = 0.01,
        max_iter: int = 15,
        random_state: Any = 0,
    ) -> None:
        self.n_features = n_features
        self.k = k
        self.m = m
        self.alpha = alpha
        self.beta = beta
        self.gamma = gamma
        self.lam = lam
        self.max_iter = max_iter
        self.random_state = random_state

    def _score(self, problem: Problem) -> Array:
        return row_norms(self._settle(self._iterate(problem), self.max_iter))

    def _iterate(self, problem: Problem) -> Iterates:
        X = problem.features
        anchors = np.sort(self._rng.permutation(X.n)[: self.m])
        own_anchor = np.full(X.n, -1)
        own_anchor[anchors] = np.arange(len(anchors))
        X_a, L = X.rows(own_anchor >= 0), X.heat_laplacian(self.k)
        free, anchor_rows = FreeRows.of(L, problem), X.centred_rows(anchors)
        W, F = warm_start(problem)
        Z, codes = X.times(W), np.zeros((X.n, len(anchors)), np.float32)
        while True:
            refine_codes(codes, Z, Z[anchors], self.lam, own_anchor, _CODE_STEPS)
            S = codes.astype(np.float64)
            # R' R = X' X - C - C' for R = X - S Xa, so R itself, n x d, is never formed.
            half = X.transposed_times(S).T - (S.T @ S / 2) @ anchor_rows
            C = X_a.transposed_times(self.beta * half, X.mean)
            system = less_both_ways(1.0 + self.beta, X.gram, C)
            W = cholesky_solve(system, self.gamma * reweighting(W), X.transposed_times(F))
            Z = X.times(W)
            predicted = Z + column_means(F)
            free.smooth(F, predicted, np.ones(X.n), self.alpha)
            rebuilt = squared_norm(Z - S @ Z[anchors]) + self.lam * np.abs(codes).sum(
                dtype=np.float64
            )
            penalty = self.alpha * roughness(L, F) + self.gamma * smooth_norms(W).sum()
            yield W, squared_norm(predicted - F) + self.beta * rebuilt + penalty
