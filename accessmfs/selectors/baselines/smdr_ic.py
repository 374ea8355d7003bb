"""SMDR-IC. Reconstructed from the abstract; the published method may differ.

Li, Du, Ding, Jia, Chen and Shang, "Semi-supervised multi-label dimensionality reduction
learning by instance and label correlations", Mathematics 11(3) (2023) 782.

    J = ||Xc W - Z||^2 / 2 + alpha tr(W' Xc' L Xc W) / 2 + beta ||W||_1 + gamma ||W||_21

The graph and the target Z are those of the same group's SMDR-MRC.
"""

import numpy as np

from accessmfs.numerics.arrays import Array, row_norms, squared_norm
from accessmfs.numerics.dense import largest_eigenvalue
from accessmfs.numerics.features import Features
from accessmfs.numerics.graphs import laplacian, safe_inverse
from accessmfs.numerics.regression import next_momentum, ridge, soft_threshold
from accessmfs.selectors.baselines.common import Baseline, smdr_graph, smdr_target
from accessmfs.selectors.problem import Problem


class SMDRIC(Baseline):
    """Doubly sparse regression on a projection toward propagated labels."""

    _square_matrices = 8
    _non_negative = ("alpha", "beta", "gamma")
    _counts = ("max_iter",)

    def __init__(
        self,
        n_features: int | None = None,
        *,
        alpha: float = 0.1,
        beta: float = 0.01,
        gamma: float = 0.5,
        max_iter: int = 300,
    ) -> None:
        self.n_features = n_features
        self.alpha = alpha
        self.beta = beta
        self.gamma = gamma
        self.max_iter = max_iter

    def _score(self, problem: Problem) -> Array:
        X, Z = problem.features, smdr_target(problem)
        A, lipschitz = X.memo(("SMDR-IC", self.alpha), lambda: self._curvature(X))
        B = X.transposed_times(Z)
        W = V = ridge(X, 3.0, Z)
        t = 1.0
        for self.n_iter_ in range(1, self.max_iter + 1):  # noqa: B020
            U = soft_threshold(V - (_times_live_rows(A, V) - B) / lipschitz, self.beta / lipschitz)
            U *= np.maximum(0, 1 - self.gamma / lipschitz * safe_inverse(row_norms(U)))[:, None]
            change, size, W = U - W, squared_norm(W), U
            if squared_norm(change) <= 1e-8 * size:
                break
            t, previous = next_momentum(t), t
            V = U + (previous - 1) / t * change
        # Rows shrunk to zero are ordered by how close they are to coming back.
        return np.array([row_norms(W), row_norms(B - A @ W)])

    def _curvature(self, X: Features) -> tuple[Array, float]:
        G = smdr_graph(X)
        A = X.gram + self.alpha * X.graph_gram(laplacian((G + G.T) / 2))
        return A, largest_eigenvalue(A)


def _times_live_rows(symmetric: Array, V: Array) -> Array:
    live = np.flatnonzero(V.any(axis=1))
    return symmetric[live].T @ V[live] if 2 * len(live) < len(V) else symmetric @ V
