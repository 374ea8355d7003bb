"""SMILE, one of the methods that the Access-MFS paper compares with."""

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
    """Graph-regularised regression on filled-in labels.

    SMILE. Reconstructed from the abstract; the published method may differ. The objective is::

        J = ||X_l W + 1 b - T||^2 + alpha tr(W' X' L X W) + e ||W||^2

    T holds the labels, filled in from their co-occurrence; e is rho times the mean eigenvalue. W is
    the weights (a row for each feature), b the bias and L the Laplacian of the graph of rows. The
    suffix _l marks the labelled rows.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to keep. None keeps them all.
    k : int, default=5
        Neighbours of each row in the graph.
    s : float, default=0.5
        Additive smoothing of the labels' co-occurrence counts. Above 0.
    alpha : float, default=0.35
        Weight of the predictions' smoothness over the graph of rows.
    rho : float, default=1.0
        The ridge e, as a multiple of the system's mean eigenvalue. Above 0.

    Attributes
    ----------
    scores_ : ndarray of shape (n_features_in_,)
        The norm of each feature's row of W.
    order_ : ndarray of shape (n_features_in_,)
        Feature indices from best to worst.

    References
    ----------
    Tan, Yu, Yu and Wang, "Semi-supervised multi-label classification using incomplete label
    information", Neurocomputing 260 (2017) 192-202.
    """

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
