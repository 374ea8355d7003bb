"""LFFS. Reconstructed from the abstract; the published method may differ.

Fan, Chen, Huang, Liu, Weng and Lan, "Multi-label feature selection based on label correlations
and feature redundancy", Knowledge-Based Systems 241 (2022) 108256.

    J = ||Xlc W - V||^2 + alpha ||W||_21 + beta ||Ylc - V B||^2 + gamma tr(V' L V)
        + delta sum_jk R_jk ||w_j|| ||w_k||

with B B' = I. It is supervised, and never sees the unlabelled rows.
"""

import numpy as np

from accessmfs.numerics.arrays import Array, centred, row_norms, squared_norm
from accessmfs.numerics.features import Features
from accessmfs.numerics.graphs.similarity import (
    capped_neighbours,
    cosines,
    heat_graph,
    laplacian,
    roughness,
)
from accessmfs.numerics.graphs.systems import solve_on_graph
from accessmfs.numerics.linalg.dense import mirror, polar, thin_svd
from accessmfs.numerics.linalg.regression import ridge, smooth_norms
from accessmfs.numerics.linalg.single_precision import STEP_TOLERANCE
from accessmfs.numerics.neighbours.search import nearest_neighbours
from accessmfs.selectors.baselines.common import Baseline, Iterates
from accessmfs.selectors.problem import Problem


class LFFS(Baseline):
    """Sparse regression on an `r`-dimensional label embedding (None: half the labels)."""

    _supervised = True
    _positive = ("alpha",)
    _non_negative = ("beta", "gamma", "delta")
    _counts = ("k", "max_iter")
    _optional_counts = ("r",)

    def __init__(
        self,
        n_features: int | None = None,
        *,
        k: int = 5,
        r: int | None = None,
        alpha: float = 1.0,
        beta: float = 1.0,
        gamma: float = 0.1,
        delta: float = 0.01,
        max_iter: int = 30,
    ) -> None:
        self.n_features = n_features
        self.k = k
        self.r = r
        self.alpha = alpha
        self.beta = beta
        self.gamma = gamma
        self.delta = delta
        self.max_iter = max_iter

    def _score(self, problem: Problem) -> Array:
        return row_norms(self._settle(self._iterate(problem), self.max_iter))

    def _iterate(self, problem: Problem) -> Iterates:
        X, Y = problem.features, centred(problem.Y)
        R, k = X.memo("LFFS", lambda: _redundancy(X)), capped_neighbours(self.k, X.n)
        L = problem.memo(
            ("LFFS", k), lambda: laplacian(heat_graph(nearest_neighbours(problem.Y, k)))
        )
        B = problem.memo("label directions", lambda: thin_svd(Y)[2])[
            : self.r or -(-Y.shape[1] // 2)
        ]
        V = Y @ B.T
        norms = smooth_norms(ridge(X, 1.0, V))
        overlap = self.delta * (R @ norms)
        while True:
            W = ridge(X, (self.alpha / 2 + overlap) / norms, V, tol=STEP_TOLERANCE)
            XW, norms = X.times(W), smooth_norms(W)
            overlap = self.delta * (R @ norms)
            V = solve_on_graph(
                L, self.gamma, np.full(X.n, 1 + self.beta), XW + self.beta * Y @ B.T, V
            )
            B = polar(V.T @ Y)
            labels = self.beta * squared_norm(Y - V @ B) + self.gamma * roughness(L, V)
            yield W, squared_norm(XW - V) + labels + norms @ (self.alpha + overlap)


def _redundancy(X: Features) -> Array:
    R = np.abs(cosines(mirror(X.weighted_gram(np.ones(X.n), origin=0.0))))
    np.fill_diagonal(R, 0)
    return R
