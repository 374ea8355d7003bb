"""SFAM, one of the methods that the Access-MFS paper compares with."""

from typing import Any

import numpy as np

from accessmfs.numerics.arrays import Array, column_means, squared_norm
from accessmfs.numerics.features import Features
from accessmfs.numerics.graphs.similarity import roughness
from accessmfs.numerics.linalg.cholesky import cholesky_solve
from accessmfs.numerics.linalg.regression import reweighting, smooth_norms
from accessmfs.numerics.linalg.single_precision import STEP_TOLERANCE, is_worth_it
from accessmfs.numerics.linalg.sparse_codes import refine_codes
from accessmfs.selectors.baselines.common import Iterates, Iterative, UnlabelledRows, warm_start
from accessmfs.selectors.problem import Problem

_CODE_STEPS = 30
# The ratio of a column's scatter to its penalty up to which float32 does for R' R.
_SINGLE_UP_TO = 1e5


class SFAM(Iterative):
    """Sparse regression that keeps a learned reconstruction of each row.

    SFAM. Reconstructed from a one-line description; the published method may differ. The objective
    is::

        J = ||Xc W + 1 b - F||^2 + alpha tr(F' L F) + beta (||(Xc - S Xa) W||^2 + lam ||S||_1)
            + gamma ||W||_21

    with F_l = Y_l. S rebuilds each row from the anchor rows Xa, which stand in for all n rows. Xc
    is the centred features, W the weights (a row for each feature), b the bias, F the soft labels
    and L the Laplacian of the graph of rows. The suffix _l marks the labelled rows.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to keep. None keeps them all.
    k : int, default=10
        Neighbours of each row in the fixed graph.
    m : int, default=300
        Most anchor rows. They are drawn at random.
    alpha : float, default=0.1
        Weight of the soft labels' smoothness over the fixed graph.
    beta : float, default=0.1
        Weight of rebuilding each projected row from the anchors.
    gamma : float, default=1.0
        Weight of the l2,1 penalty, which shrinks whole rows of W. Above 0.
    lam : float, default=0.01
        Weight of the l1 penalty on S, within the `beta` term.
    max_iter : int, default=15
        Most iterations. It stops earlier once J changes by under 0.01%.
    random_state : int, RandomState or None, default=0
        Seeds the choice of anchor rows.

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
    Lv, Shi, Wang and Li, "Semi-supervised multi-label feature selection with adaptive structure
    learning and manifold learning", Knowledge-Based Systems 214 (2021) 106757.
    """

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

    def _iterate(self, problem: Problem) -> Iterates:
        X = problem.features
        anchors = np.sort(self._rng.permutation(X.n)[: self.m])
        own_anchor = np.full(X.n, -1)
        own_anchor[anchors] = np.arange(len(anchors))
        X_a, L = X.rows(own_anchor >= 0), X.heat_laplacian(self.k)
        free, gram = UnlabelledRows.of(L, problem), (1.0 + self.beta) * X.gram
        W, F = warm_start(problem)
        Z = X.times(W)

        def first_codes() -> Array:
            codes = np.zeros((X.n, len(anchors)), np.float32)
            refine_codes(codes, Z, Z[anchors], self.lam, own_anchor, _CODE_STEPS)
            return codes

        key = ("SFAM", anchors.tobytes(), self.lam)  # the first codes depend on nothing else
        codes = problem.memo(key, first_codes).copy() if problem.serves_grid else first_codes()
        anchor_rows = X.centred_rows(anchors)
        while True:
            shift = self.gamma * reweighting(W)
            is_safe = np.all(self.beta * X.scatter < _SINGLE_UP_TO * shift)
            S = codes if is_safe and is_worth_it(X.d) else codes.astype(np.float64)
            system = gram - _explained(X, X_a, anchor_rows.astype(S.dtype), S, self.beta)
            W = cholesky_solve(system, shift, X.transposed_times(F), tol=STEP_TOLERANCE)
            Z = X.times(W)
            predicted = Z + column_means(F)
            free.smooth(F, predicted, np.ones(X.n), self.alpha)
            rebuilt = squared_norm(Z - S @ Z[anchors].astype(S.dtype))
            rebuilt += self.lam * np.abs(codes).sum(axis=1).sum(dtype=np.float64)
            penalty = self.alpha * roughness(L, F) + self.gamma * smooth_norms(W).sum()
            yield W, squared_norm(predicted - F) + self.beta * rebuilt + penalty
            refine_codes(codes, Z, Z[anchors], self.lam, own_anchor, _CODE_STEPS)


def _explained(X: Features, X_a: Features, anchor_rows: Array, S: Array, weight: float) -> Array:
    """weight (X' X - R' R) for R = X - S Xa. R itself, n x d, is never formed."""
    half = X.transposed_times(S).T - (S.T @ S / 2) @ anchor_rows
    C = X_a.transposed_times(float(weight) * half, X.mean)
    return C + C.T
