"""UAFS-BH, one of the methods that the Access-MFS paper compares with."""

from typing import Any

import numpy as np

from accessmfs.errors import note
from accessmfs.numerics.arrays import Array, row_norms
from accessmfs.numerics.graphs.similarity import (
    adaptive_graph,
    capped_neighbours,
    edge_laplacian,
    edge_squares,
)
from accessmfs.numerics.linalg.products import sparse_times
from accessmfs.numerics.linalg.regression import heaviside, reweighting, ridge, simplex_projection
from accessmfs.numerics.linalg.single_precision import STEP_TOLERANCE
from accessmfs.selectors.baselines.common import RELEASED_EPS, Baseline
from accessmfs.selectors.problem import Problem


class UAFSBH(Baseline):
    """Sparse regression on learned hash codes.

    UAFS-BH. The updates follow the authors' code; the parameters are our choice. The objective is::

        J = sum_ik (||x_i - x_k||^2 G_ik + sigma G_ik^2) + mu tr(B' L B)
            + alpha (||X W - B||^2 + beta ||W||_21)

    It is unsupervised. X must not be centred: the codes B end constant, and W would vanish. W is
    the weights (a row for each feature), G the learned graph of rows and L its Laplacian. sigma
    follows from `k`.

    The authors' code cuts its 0/1 codes at 0, so they end as all ones, and the ranking is that of a
    sparse regression of a constant on X. Each fit gives the share of ones in a `Note`.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to keep. None keeps them all.
    k : int, default=10
        Neighbours of each row in the graph.
    m : int or None, default=None
        Bits in a code. None takes one for each label.
    alpha : float, default=1.0
        Weight of the regression.
    beta : float, default=1.0
        Weight of the l2,1 penalty, within the `alpha` term. Above 0.
    mu : float, default=1.0
        Weight of the codes' smoothness over the graph.
    lam : float, default=1.0
        Starting penalty of the augmented Lagrangian that solves for the codes. Above 0.
    rho : float, default=1.1
        Factor by which `lam` is multiplied at each iteration. Above 0.
    max_iter : int, default=50
        Number of iterations. All are run.
    random_state : int, RandomState or None, default=0
        Seeds the starting weights and codes.

    Attributes
    ----------
    scores_ : ndarray of shape (n_features_in_,)
        The norm of each feature's row of W.
    order_ : ndarray of shape (n_features_in_,)
        Feature indices from best to worst.
    n_iter_ : int
        Iterations run.
    share_of_ones_ : float
        The mean of the final codes.

    References
    ----------
    Shi, Zhu, Li, Zhang and Chang, "Unsupervised adaptive feature selection with binary hashing",
    IEEE TIP 32 (2023) 838-853.
    """

    status = "authors_code"
    caveat = (
        "Its code cuts 0/1 codes at 0, so they end as all ones, and the ranking is that of a "
        "sparse regression of a constant on X."
    )
    uses_partial_labels = True  # it reads only the number of labels
    _version = 2
    _positive = ("beta", "lam", "rho")
    _non_negative = ("alpha", "mu")
    _counts = ("k", "max_iter")
    _optional_counts = ("m",)

    def __init__(
        self,
        n_features: int | None = None,
        *,
        k: int = 10,
        m: int | None = None,
        alpha: float = 1.0,
        beta: float = 1.0,
        mu: float = 1.0,
        lam: float = 1.0,
        rho: float = 1.1,
        max_iter: int = 50,
        random_state: Any = 0,
    ) -> None:
        self.n_features = n_features
        self.k = k
        self.m = m
        self.alpha = alpha
        self.beta = beta
        self.mu = mu
        self.lam = lam
        self.rho = rho
        self.max_iter = max_iter
        self.random_state = random_state

    def _score(self, problem: Problem) -> Array:
        X, bits = problem.features, self.m or problem.Y.shape[1]
        graph = adaptive_graph(*X.neighbours(capped_neighbours(self.k, X.n) + 1))
        sigma = max(graph.spreads.mean() / 2, 1e-12)
        W = self._rng.standard_normal((X.source.shape[1], bits))[X.columns]
        B, Z = self._rng.randint(2, size=(2, X.n, bits)).astype(np.float64)
        M, lam = B - Z, self.lam
        codes = None
        for _ in range(self.max_iter):
            # The codes soon stop changing, and end with all their columns alike.
            if codes is None or not np.array_equal(B, codes):
                costs = graph.costs + self.mu / 2 * edge_squares(graph.indices, B)
                weights = simplex_projection(-costs / (2 * sigma))
                L = self.mu * edge_laplacian(graph.indices, weights)
                codes, LB, (distinct, copies) = B, sparse_times(L, B), _distinct_columns(B)
            penalty = self.beta * reweighting(W, RELEASED_EPS)
            V = ridge(X, penalty, distinct, origin=0.0, tol=STEP_TOLERANCE)
            W, fitted = V[:, copies], X.times(2 * self.alpha * V, 0.0).take(copies, axis=1)
            Z = heaviside(lam * B - LB + M)
            if not (agree := np.array_equal(Z, B)):
                M += lam * (B - Z)
            lam *= self.rho
            B = heaviside(fitted - (LB if agree else sparse_times(L, Z)) + lam * Z - M)
        self.n_iter_, self.share_of_ones_ = self.max_iter, float(B.mean())
        note(f"UAFS-BH's codes ended {self.share_of_ones_:.0%} ones.")
        return row_norms(W)


def _distinct_columns(B: Array) -> tuple[Array, Array]:
    """Each column once, and for each of B's its place among them."""
    places: dict[bytes, int] = {}
    copies = np.array([places.setdefault(column.tobytes(), len(places)) for column in B.T])
    return B.take(np.unique(copies, return_index=True)[1], axis=1), copies
