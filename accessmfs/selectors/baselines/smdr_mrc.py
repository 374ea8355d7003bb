"""SMDR-MRC, one of the methods that the Access-MFS paper compares with."""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from accessmfs.numerics.arrays import Array, row_norms, row_squares, squared_norm
from accessmfs.numerics.features import Features
from accessmfs.numerics.graphs.similarity import cosines, dense_laplacian, laplacian, safe_inverse
from accessmfs.numerics.linalg.products import sparse_times
from accessmfs.numerics.linalg.regression import next_momentum
from accessmfs.numerics.linalg.single_precision import multiplier
from accessmfs.selectors.baselines.common import (
    Iterates,
    Iterative,
    smdr_graph,
    smdr_start,
    smdr_target,
)
from accessmfs.selectors.problem import Problem

_NEGLIGIBLE = 1e-8  # a coupling so weak that its product with the graph term is rounding


class SMDRMRC(Iterative):
    """Regression split into label-specific weights W and common weights M.

    SMDR-MRC. The updates follow the authors' code; the defaults and the score are our choice. The
    objective is::

        J = ||Xc (W + M) - Z||^2 / 2 + alpha ||W||_1 + beta ||M||_21
            + gamma (tr(W Lz W') + tr(M Lz M')) / 2
            + lam1 tr((W + M)' K (W + M)) / 2 + lam2 ||W' M||^2 / 2

    Xc is the centred features, Z a projection of them toward propagated labels, Lz the Laplacian of
    the absolute cosines between Z's columns and K the quadratic form Xc' L Xc of the directed graph
    of rows.

    The code stops on a variant of J, which `objective_` holds: W's largest absolute column sum
    stands for ``||W||_1``, and tr(M' N M), with N the inverse row norms of the previous M, for
    ``||M||_21``. It stops once that variant changes by under 0.001, or after 50 iterations.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to keep. None keeps them all.
    alpha : float, default=0.01
        Weight of the l1 penalty on the label-specific weights W. Above 0.
    beta : float, default=0.01
        Weight of the l2,1 penalty on the common weights M.
    gamma : float, default=0.01
        Weight of the penalty on similar targets having different weights.
    lam1 : float, default=0.1
        Weight of smoothness over the graph of rows. That graph is directed, so with a large value J
        can have no minimum.
    lam2 : float, default=0.0001
        Weight of the penalty on overlap between W and M.

    Attributes
    ----------
    scores_ : ndarray of shape (n_features_in_,)
        The norm of each feature's row of W + M.
    order_ : ndarray of shape (n_features_in_,)
        Feature indices from best to worst.
    n_iter_ : int
        Iterations run.
    objective_ : ndarray of shape (n_iter_,)
        The variant of J after each iteration.

    References
    ----------
    Li, Zhou, Li, Jia and Shang, "Semi-supervised multi-label dimensionality reduction learning
    based on minimizing redundant correlation of specific and common features", Knowledge-Based
    Systems 294 (2024).
    """

    status = "authors_code"
    max_iter = 50  # the steps are short, so this cap is part of the method, and no parameter
    _rtol, _atol = 0.0, 1e-3
    _version = 2
    _square_matrices = 8
    _positive = ("alpha",)
    _non_negative = ("beta", "gamma", "lam1", "lam2")

    def __init__(
        self,
        n_features: int | None = None,
        *,
        alpha: float = 0.01,
        beta: float = 0.01,
        gamma: float = 0.01,
        lam1: float = 0.1,
        lam2: float = 0.0001,
    ) -> None:
        self.n_features = n_features
        self.alpha = alpha
        self.beta = beta
        self.gamma = gamma
        self.lam1 = lam1
        self.lam2 = lam2

    def _iterate(self, problem: Problem) -> Iterates:
        X, Z = problem.features, smdr_target(problem)
        A, B, K = X.gram, X.transposed_times(Z), X.memo("SMDR-MRC", lambda: _graph_product(X))
        Lz = self.gamma * dense_laplacian(np.abs(cosines(Z.T @ Z)))
        W = M = W_old = M_old = smdr_start(problem)
        nu, lipschitz = self._step_sizes(X, Lz, M)
        E = np.eye(X.d) + self.lam1 / lipschitz * K
        # Both multiply only to give small corrections, whose own rounding is then smaller still.
        removed = multiplier(np.eye(X.d) - linalg.inv(E, check_finite=False))
        times_gram = X.memo("Gram multiplier", lambda: multiplier(A))
        fitted = fitted_old = A @ (W + M)
        size = squared_norm(Z)
        t = t_old = 1.0
        while True:
            h = (t_old - 1) / t
            Wv, Mv = W + h * (W - W_old), M + h * (M - M_old)
            C = fitted + h * (fitted - fitted_old) - B
            Wg = Wv - (C + Wv @ Lz + self.alpha * np.clip(self.alpha * Wv / nu, -1, 1)) / lipschitz
            N = _inverse_norms(M)
            Mg = Mv - (C + Mv @ Lz + self.beta * N[:, None] * Mv) / lipschitz
            t, t_old, W_old, M_old = next_momentum(t), t, W, M
            W, _ = _coupled_solve(removed, self.lam2 / lipschitz, M, Wg)
            M, pull = _coupled_solve(removed, self.lam2 / lipschitz, W, Mg)
            both = W + M
            fitted, fitted_old = fitted + times_gram(both - W_old - M_old), fitted
            smooth = np.vdot(both, fitted - 2 * B + lipschitz * pull) + size
            smooth += np.vdot(W, W @ Lz) + np.vdot(M, M @ Lz) + self.lam2 * squared_norm(W.T @ M)
            sparsity = self.alpha * np.linalg.norm(W, 1) + self.beta * N @ row_squares(M)
            yield both, smooth / 2 + sparsity

    def _step_sizes(self, X: Features, Lz: Array, M: Array) -> tuple[float, float]:
        """The smoothing of the l1 term, and the bound on the curvature. Lz includes gamma."""
        label_term = 6 * np.linalg.norm(Lz, 2) ** 2 / self.gamma if self.gamma else 0.0
        common_term = 4 * self.beta * _inverse_norms(M).max() ** 2
        bound = np.sqrt(8 * (X.spectrum[0][0] ** 2 + label_term) + common_term)
        spread = X.d * np.sqrt(self.alpha / 2)
        nu = 0.01 * np.sqrt(2 * self.alpha) / (spread + np.sqrt(spread**2 + 0.01 * bound))
        return nu, bound + self.alpha * X.d / nu


def _inverse_norms(M: Array) -> Array:
    norms = row_norms(M)
    return safe_inverse(np.where(norms < 1e-12, 0, norms))


def _graph_product(X: Features) -> Array:
    """Xc' Lap(G) Xc for the directed graph G, so not symmetric. Made in slices of columns."""
    L, identity = laplacian(smdr_graph(X)), np.eye(X.d)
    slices = (X.times(identity[:, start : start + 128]) for start in range(0, X.d, 128))
    return np.hstack([X.transposed_times(sparse_times(L, columns)) for columns in slices])


def _coupled_solve(
    removed: Callable[[Array], Array], q: float, other: Array, goal: Array
) -> tuple[Array, Array]:
    """Solve (E + q O O') V = goal - (E - I) O by Woodbury's identity. Gives V and (E - I)(V + O).

    `removed` multiplies by I - inv(E).
    """
    pull = removed(goal + other)
    other_pull = removed(other) if q * squared_norm(other) > _NEGLIGIBLE else np.zeros_like(other)
    plain, through = goal - pull, other - other_pull
    small = np.eye(other.shape[1]) + q * (other.T @ through)
    mixing = q * np.linalg.solve(small, other.T @ plain)
    return plain - through @ mixing, pull - other_pull @ mixing
