"""LSMR, one of the methods that the Access-MFS paper compares with."""

import numpy as np

from accessmfs.numerics.arrays import Array, row_norms
from accessmfs.numerics.graphs.similarity import dense_laplacian
from accessmfs.selectors.baselines.common import Baseline
from accessmfs.selectors.problem import Problem


class LSMR(Baseline):
    """Regression on principal components, smooth over rows and over labels.

    LSMR. Reconstructed from a one-line description; the published method may differ. The objective
    is::

        J = ||Z_l A + 1 b - Y_l||^2 + alpha tr(A' Z' L Z A) + beta tr(A Lc A') + e ||A||^2

    Z = Xc V holds the leading principal components, and W = V A. Xc is the centred features, b the
    bias, L the Laplacian of the graph of rows and Lc that of the labels' cosines. The ridge e is
    small and fixed. The suffix _l marks the labelled rows.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to keep. None keeps them all.
    k : int, default=10
        Neighbours of each row in the graph.
    s : int, default=200
        Most principal components to regress on.
    alpha : float, default=0.1
        Weight of the predictions' smoothness over the graph of rows.
    beta : float, default=0.1
        Weight of the penalty on similar labels having different weights.

    Attributes
    ----------
    scores_ : ndarray of shape (n_features_in_,)
        The norm of each feature's row of W.
    order_ : ndarray of shape (n_features_in_,)
        Feature indices from best to worst.

    References
    ----------
    Kraus, Benabdeslem and Canitia, "Laplacian-based semi-supervised multi-label regression", IJCNN
    2020, 1-8.
    """

    _square_matrices = 6
    _non_negative = ("alpha", "beta")
    _counts = ("k", "s")

    def __init__(
        self,
        n_features: int | None = None,
        *,
        k: int = 10,
        s: int = 200,
        alpha: float = 0.1,
        beta: float = 0.1,
    ) -> None:
        self.n_features = n_features
        self.k = k
        self.s = s
        self.alpha = alpha
        self.beta = beta

    def _score(self, problem: Problem) -> Array:
        X, X_l = problem.features, problem.labelled_features
        values, vectors = X.spectrum
        V = vectors[:, : min(self.s, np.count_nonzero(values > 1e-12 * values[0]))]
        smoothness = X.memo(
            ("LSMR", self.k, self.s), lambda: V.T @ X.graph_gram(X.heat_laplacian(self.k)) @ V
        )
        M = problem.memo(("LSMR", self.s), lambda: V.T @ X_l.gram @ V) + self.alpha * smoothness
        e = 0.001 * max(np.trace(M) / len(M), 1e-300)
        # The Sylvester equation (M + e I) A + beta A Lc = Z_l' Y_l, in both eigenbases.
        row_values, rows = np.linalg.eigh(M)
        label_values, labels = np.linalg.eigh(dense_laplacian(problem.label_cosines))
        rhs = rows.T @ (V.T @ X_l.transposed_times(problem.Y_l)) @ labels
        A = rhs / (np.maximum(row_values, 0)[:, None] + e + self.beta * np.maximum(label_values, 0))
        return row_norms(V @ (rows @ A @ labels.T))
