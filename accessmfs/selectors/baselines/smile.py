"""SMILE. Reconstructed from the abstract; the published method may differ.

Tan, Yu, Yu and Wang, "Semi-supervised multi-label classification using incomplete label
information", Neurocomputing 260 (2017) 192-202.

    J = ||X_l W + 1 b - T||^2 + alpha tr(W' X' L X W) + e ||W||^2

T holds the labels, filled in from their co-occurrence; e is rho times the mean eigenvalue.
"""

import numpy as np

from accessmfs.numerics.arrays import Array, row_norms
from accessmfs.numerics.features import Features
from accessmfs.numerics.graphs.similarity import (
    capped_neighbours,
    edge_matrix,
    laplacian,
    safe_inverse,
)
from accessmfs.numerics.linalg.cholesky import cholesky_solve
from accessmfs.selectors.baselines.common import Baseline
from accessmfs.selectors.problem import Problem


class SMILE(Baseline):
    """Graph-regularised regression on filled-in labels. `s` smooths their co-occurrence."""

    _positive = ("s", "rho")
    _non_negative = ("alpha",)
    _counts = ("k",)

    def __init__(
        self,
        n_features: int | None = None,
        *,
        k: int = 5,
        s: float = 0.5,
        alpha: float = 0.35,
        rho: float = 1.0,
    ) -> None:
        self.n_features = n_features
        self.k = k
        self.s = s
        self.alpha = alpha
        self.rho = rho

    def _score(self, problem: Problem) -> Array:
        X, X_l, Y = problem.features, problem.labelled_features, problem.Y_l
        together = Y.T @ Y
        estimates = np.where(
            Y == 1, 1, Y @ ((together + self.s) / (np.diag(together) + 2 * self.s)[:, None])
        )
        T = np.where(Y == 1, 1, estimates * safe_inverse(estimates.sum(axis=1))[:, None])
        A = X_l.gram + self.alpha * X.memo(("SMILE", self.k), lambda: self._smoothness(X))
        e = self.rho * max(np.trace(A) / X.d, 1e-300)
        return row_norms(cholesky_solve(A, e, X_l.transposed_times(T)))

    def _smoothness(self, X: Features) -> Array:
        indices = X.neighbours(capped_neighbours(self.k, X.n)).indices
        links = edge_matrix(indices, np.ones(indices.shape))
        return X.graph_gram(laplacian(links.maximum(links.T)))
