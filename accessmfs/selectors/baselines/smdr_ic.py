"""SMDR-IC, one of the methods that the Access-MFS paper compares with."""

from collections.abc import Callable

import numpy as np

from accessmfs.numerics.arrays import Array, Sparse, row_norms, squared_norm
from accessmfs.numerics.features import Features
from accessmfs.numerics.graphs.similarity import laplacian, safe_inverse
from accessmfs.numerics.linalg.dense import largest_eigenvalue
from accessmfs.numerics.linalg.products import sparse_times
from accessmfs.numerics.linalg.regression import next_momentum, soft_threshold
from accessmfs.numerics.linalg.single_precision import multiplier
from accessmfs.selectors.baselines.common import Baseline, smdr_graph, smdr_start, smdr_target
from accessmfs.selectors.problem import Problem

_SPARSE_COST = 6  # of a multiplication in a sparse product, against one in a dense product


class SMDRIC(Baseline):
    """Doubly sparse regression on a projection toward propagated labels.

    SMDR-IC. Reconstructed from the abstract; the published method may differ. The objective is::

        J = ||Xc W - Z||^2 / 2 + alpha tr(W' Xc' L Xc W) / 2 + beta ||W||_1 + gamma ||W||_21

    The graph and the target Z are those of the same group's SMDR-MRC. Xc is the centred features, W
    the weights (a row for each feature) and L the Laplacian of the graph of rows.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to keep. None keeps them all.
    alpha : float, default=0.1
        Weight of the projection's smoothness over the graph of rows.
    beta : float, default=0.01
        Weight of the l1 penalty, which zeroes single weights.
    gamma : float, default=0.5
        Weight of the l2,1 penalty, which zeroes whole rows of W.
    max_iter : int, default=300
        Most proximal gradient steps. It stops earlier once W changes by under 0.01%.

    Attributes
    ----------
    scores_ : ndarray of shape (n_features_in_,)
        The norm of each feature's row of W. In `order_`, rows of zeros are ranked by their
        gradient.
    order_ : ndarray of shape (n_features_in_,)
        Feature indices from best to worst.
    n_iter_ : int
        Iterations run.

    References
    ----------
    Li, Du, Ding, Jia, Chen and Shang, "Semi-supervised multi-label dimensionality reduction
    learning by instance and label correlations", Mathematics 11(3) (2023) 782.
    """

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
        B, curved = X.transposed_times(Z), self._curvature_product(X, A)
        W = V = smdr_start(problem)
        t = 1.0
        for self.n_iter_ in range(1, self.max_iter + 1):  # noqa: B020
            U = soft_threshold(V - (curved(V) - B) / lipschitz, self.beta / lipschitz)
            U *= np.maximum(0, 1 - self.gamma / lipschitz * safe_inverse(row_norms(U)))[:, None]
            change, size, W = U - W, squared_norm(W), U
            if squared_norm(change) <= 1e-8 * size:
                break
            t, previous = next_momentum(t), t
            V = U + (previous - 1) / t * change
        # Rows shrunk to zero are ordered by how close they are to coming back.
        return np.array([row_norms(W), row_norms(B - A @ W)])

    def _curvature(self, X: Features) -> tuple[Array, float]:
        A = X.gram + self.alpha * X.graph_gram(_laplacian(X))
        return A, largest_eigenvalue(A)

    def _curvature_product(self, X: Features, A: Array) -> Callable[[Array], Array]:
        """V -> A V, by whichever of three routes has the least arithmetic."""
        L = _laplacian(X)
        through_rows = _SPARSE_COST * (2 * X.source.nnz + L.nnz) if X.is_sparse else np.inf

        dense = multiplier(A)
        if through_rows >= X.d * X.d:
            return dense

        def product(V: Array) -> Array:
            if through_rows < 2 * X.d * np.count_nonzero(V.any(axis=1)):
                projected = X.times(V)
                return X.transposed_times(projected + self.alpha * sparse_times(L, projected))
            return dense(V)

        return product


def _laplacian(X: Features) -> Sparse:
    return X.memo("SMDR-IC Laplacian", lambda: laplacian((smdr_graph(X) + smdr_graph(X).T) / 2))
