"""LEDA, one of the methods that the Access-MFS paper compares with."""

import numpy as np

from accessmfs.errors import check_number
from accessmfs.numerics.arrays import Array, row_norms
from accessmfs.numerics.graphs.similarity import propagate
from accessmfs.numerics.linalg.cholesky import cholesky_solve
from accessmfs.selectors.baselines.common import Baseline
from accessmfs.selectors.problem import Problem


class LEDA(Baseline):
    """Discriminant analysis on propagated labels.

    LEDA. Reconstructed from the abstract; the published method may differ. The problem is::

        maximise tr(V' Sb V) subject to V' (St + e I) V = I

    The scatter matrices use propagated labels; e is rho times the mean eigenvalue of St. St is the
    total scatter, Sb the scatter between labels, and V the projection.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to keep. None keeps them all.
    k : int, default=10
        Neighbours of each row in the graph that the labels spread over.
    a : float, default=0.9
        How far labels spread: the share that is passed on at each step. From 0 to below 1.
    rho : float, default=1.0
        The ridge added to St, as a multiple of its mean eigenvalue. Above 0.

    Attributes
    ----------
    scores_ : ndarray of shape (n_features_in_,)
        The norm of each feature's row of V.
    order_ : ndarray of shape (n_features_in_,)
        Feature indices from best to worst.

    References
    ----------
    Guo, Tao, Hou and Yi, "Semi-supervised multi-label feature learning via label enlarged
    discriminant analysis", Knowledge and Information Systems 62 (2020) 2383-2417.
    """

    _positive = ("rho",)
    _non_negative = ("a",)
    _counts = ("k",)

    def __init__(
        self, n_features: int | None = None, *, k: int = 10, a: float = 0.9, rho: float = 1.0
    ) -> None:
        self.n_features = n_features
        self.k = k
        self.a = a
        self.rho = rho

    def _check_parameters(self) -> None:
        check_number("a", self.a, below=1)
        super()._check_parameters()

    def _score(self, problem: Problem) -> Array:
        if not problem.Y.any():
            return np.zeros(problem.features.d)
        total, between = problem.memo(("LEDA", self.k, self.a), lambda: self._scatter(problem))
        T = cholesky_solve(total, self.rho * max(np.trace(total) / len(total), 1e-300), between)
        values, vectors = np.linalg.eigh(between.T @ T)  # c x c, in place of a d x d problem
        kept = values > 1e-10 * abs(values[-1])
        return row_norms(T @ (vectors[:, kept] / np.sqrt(values[kept])))

    def _scatter(self, problem: Problem) -> tuple[Array, Array]:
        """St, and the factor B' of Sb = B' B."""
        X = problem.features
        F = propagate(X.heat_graph(self.k), problem.labelled, problem.Y, self.a)
        Z = F @ problem.label_cosines
        Z = Z[:, Z.sum(axis=0) > 0]
        weights = Z.sum(axis=1)
        mean = X.weighted_mean(weights)
        between = X.transposed_times(Z, mean) / np.sqrt(Z.sum(axis=0))
        return X.weighted_gram(weights, mean), between
