"""SFS-BLL, one of the methods that the Access-MFS paper compares with."""

from typing import Any

import numpy as np

from accessmfs.errors import InputError
from accessmfs.numerics.arrays import Array, Sparse, row_norms
from accessmfs.numerics.features import Features
from accessmfs.numerics.graphs.similarity import (
    capped_neighbours,
    edge_matrix,
    laplacian,
    safe_inverse,
)
from accessmfs.numerics.graphs.systems import solve_on_graph
from accessmfs.numerics.linalg.regression import heaviside, reweighting, ridge
from accessmfs.selectors.baselines.common import RELEASED_EPS, Baseline
from accessmfs.selectors.problem import Problem

_EXACT_FIT = 1e-8  # stands for a residual of exactly 0, by which the authors' code would divide
_HEAVIEST = 1e11  # a row's weighted square over the penalty, where it is all but a constraint


class SFSBLL(Baseline):
    """Sparse regression on binary codes learned from a random start.

    SFS-BLL. The updates follow the authors' code; the parameters and the score are our choice. The
    objective is::

        J = tr(F' L F) + alpha ||F_l - Y_l||^2 / 2
            + beta (sum_i o_i ||x_i W - f_i||^2 + lam ||W||_21)

    with F equal to binary codes B. The updates do not minimise J exactly. X is not centred. W is
    the weights (a row for each feature), F the soft labels, L the Laplacian of the graph of rows
    and o the weights of the rows, larger for those that are fitted well. The suffix _l marks the
    labelled rows.

    The authors' code cuts its 0/1 codes at 0, not 1/2, from a random start. With parameters near 1
    the ranking can be no better than random.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to keep. None keeps them all.
    k : int, default=10
        Neighbours of each row in the graph, whose edges are weighted by their cosines.
    alpha : float, default=10000.0
        Weight of agreement with the known labels.
    beta : float, default=0.001
        Weight of the regression.
    lam : float, default=10000.0
        Weight of the l2,1 penalty, within the `beta` term. Above 0.
    rho : float, default=1.0
        Penalty of the augmented Lagrangian that ties F to B. Above 0.
    max_iter : int, default=20
        Number of iterations. All are run.
    random_state : int, RandomState or None, default=0
        Seeds the starting codes.

    Attributes
    ----------
    scores_ : ndarray of shape (n_features_in_,)
        The norm of each feature's row of W.
    order_ : ndarray of shape (n_features_in_,)
        Feature indices from best to worst.
    n_iter_ : int
        Iterations run.

    References
    ----------
    Shi, Zhu, Li, Cheng and Liu, "Binary label learning for semi-supervised feature selection", IEEE
    TKDE 35(3) (2023) 2299-2312.
    """

    status = "authors_code"
    caveat = (
        "Its code cuts 0/1 codes at 0, not 1/2, from a random start; with parameters near 1 "
        "it can be no better than random."
    )
    _version = 2
    _positive = ("lam", "rho")
    _non_negative = ("alpha", "beta")
    _counts = ("k", "max_iter")

    def __init__(
        self,
        n_features: int | None = None,
        *,
        k: int = 10,
        alpha: float = 10000.0,
        beta: float = 0.001,
        lam: float = 10000.0,
        rho: float = 1.0,
        max_iter: int = 20,
        random_state: Any = 0,
    ) -> None:
        self.n_features = n_features
        self.k = k
        self.alpha = alpha
        self.beta = beta
        self.lam = lam
        self.rho = rho
        self.max_iter = max_iter
        self.random_state = random_state

    def _score(self, problem: Problem) -> Array:
        X, anchored = problem.features, self.alpha * problem.Y
        L = X.memo(("SFS-BLL", self.k), lambda: self._laplacian(X))
        B = F = self._rng.randint(2, size=anchored.shape).astype(np.float64)
        W, G, o = np.zeros((X.d, B.shape[1])), np.zeros_like(B), np.ones(X.n)
        # An empty row says nothing of W, but its huge weight would magnify rounding errors.
        filled = abs(X.values()).sum(axis=1) > 0
        for _ in range(self.max_iter):
            penalty = self.lam * reweighting(W, RELEASED_EPS)
            W = _regression(X, penalty, B, np.where(filled, o, 1.0))
            G += self.rho * (B - F)
            XW = X.times(W, origin=0.0) * filled[:, None]
            errors = row_norms(XW - B)
            errors[errors == 0] = _EXACT_FIT
            o = errors.sum() / errors
            B = heaviside(anchored + self.rho * F - G)
            diagonal = self.rho + self.alpha * problem.labelled + 2 * self.beta * o
            rhs = self.rho * B + G + anchored + 2 * self.beta * o[:, None] * XW
            F = solve_on_graph(L, 2.0, diagonal, rhs, F)
        self.n_iter_ = self.max_iter
        return row_norms(W)

    def _laplacian(self, X: Features) -> Sparse:
        indices = X.neighbours(capped_neighbours(self.k, X.n)).indices
        rows = X.values()
        inverse_norms = safe_inverse(np.sqrt((rows * rows).sum(axis=1)))
        weights = np.zeros(indices.shape)
        for edge, others in enumerate(indices.T):
            weights[:, edge] = (
                (rows * rows[others]).sum(axis=1) * inverse_norms * inverse_norms[others]
            )
        graph = edge_matrix(indices, np.maximum(weights, 0))
        return laplacian(graph.maximum(graph.T))


def _regression(X: Features, penalty: Array, B: Array, weights: Array) -> Array:
    """A well-fitted row's weight grows without bound, until it rounds the other rows away."""
    try:
        return ridge(X, penalty, B, weights=weights, origin=0.0)
    except InputError:
        rows = X.values()
        heaviest = _HEAVIEST * penalty.min() * safe_inverse((rows * rows).sum(axis=1))
        capped = np.minimum(weights, np.maximum(heaviest, X.n))  # n is an average row's weight
        return ridge(X, penalty, B, weights=capped, origin=0.0)
