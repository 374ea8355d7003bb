"""LFFS, one of the methods that the Access-MFS paper compares with."""

import numpy as np

from accessmfs.numerics.arrays import Array, centred, squared_norm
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
from accessmfs.selectors.baselines.common import Iterates, Iterative
from accessmfs.selectors.problem import Problem


class LFFS(Iterative):
    """Sparse regression on an embedding of the labels, with a penalty on redundancy.

    LFFS. Reconstructed from the abstract; the published method may differ. The objective is::

        J = ||Xlc W - V||^2 + alpha ||W||_21 + beta ||Ylc - V B||^2 + gamma tr(V' L V)
            + delta sum_jk R_jk ||w_j|| ||w_k||

    with B B' = I. It is supervised, and never sees the unlabelled rows. Xlc is the centred features
    of the labelled rows, Ylc their centred labels, V their embedding, W the weights (a row for each
    feature) and L the Laplacian of the graph of rows. R holds the absolute cosines between
    features.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to keep. None keeps them all.
    k : int, default=5
        Neighbours of each row in the graph, which is built from the labels.
    r : int or None, default=None
        Dimensions of the label embedding. None takes half the number of labels, rounded up.
    alpha : float, default=1.0
        Weight of the l2,1 penalty, which shrinks whole rows of W. Above 0.
    beta : float, default=1.0
        Weight of rebuilding the labels from their embedding.
    gamma : float, default=0.1
        Weight of the embedding's smoothness over the graph of rows.
    delta : float, default=0.01
        Weight of the penalty on using two similar features.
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
    Fan, Chen, Huang, Liu, Weng and Lan, "Multi-label feature selection based on label correlations
    and feature redundancy", Knowledge-Based Systems 241 (2022) 108256.
    """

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
