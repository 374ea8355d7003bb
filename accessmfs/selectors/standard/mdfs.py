"""MDFS, a standard multi-label selector."""

from typing import Any

import numpy as np

from accessmfs.numerics.arrays import Array, Matrix, Sparse, centred, squared_norm
from accessmfs.numerics.graphs.similarity import edge_matrix, laplacian, roughness
from accessmfs.numerics.graphs.systems import solve_on_graph
from accessmfs.numerics.linalg.regression import reweighting, ridge, smooth_norms
from accessmfs.numerics.neighbours.search import nearest_neighbours
from accessmfs.selectors.baselines.common import RELEASED_EPS, Iterates
from accessmfs.selectors.problem import Problem
from accessmfs.selectors.standard.common import RunsToConvergence, require_fit_memory, system_size


class MDFS(RunsToConvergence):
    """Sparse regression on labels smoothed over graphs of rows and of labels.

    MDFS. It follows the authors' code (jiazhang-ml/MDFS, c3ea678). The objective is::

        J = tr(F' L F) + alpha ||Xc W - P F||^2 + alpha ||F - Y||^2
            + beta tr(F L0 F') + gamma ||W||_21

    Y is coded -1/+1 and P centres. L and L0 link each row, and each label, to its k nearest. Xc is
    the centred features, W the weights (a row for each feature) and F the soft labels. Unlabelled
    rows are ignored.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to keep. None keeps them all.
    k : int or None, default=None
        Neighbours in both graphs. None takes the number of labels less one, as the authors' code
        does.
    alpha : float, default=1.0
        Weight of the regression, and of F's agreement with the labels. Above 0.
    beta : float, default=1.0
        Weight of F's smoothness over the graph of labels.
    gamma : float, default=100.0
        Weight of the l2,1 penalty, which shrinks whole rows of W. Above 0.
    max_iter : int, default=1000
        Most iterations. It stops once J changes by under 0.1%, and gives a `Note` if it has not.
    random_state : int, RandomState or None, default=0
        Seeds the starting weights.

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
    Zhang, Luo, Li, Zhou and Li, "Manifold regularized discriminative feature selection for
    multi-label learning", Pattern Recognition 95 (2019).
    """

    status = "authors_code"
    _supervised = True
    _square_matrices = 0  # that depends on the number of labelled rows
    _positive = ("alpha", "gamma")
    _non_negative = ("beta",)
    _counts = ("max_iter",)
    _optional_counts = ("k",)

    def __init__(
        self,
        n_features: int | None = None,
        *,
        k: int | None = None,
        alpha: float = 1.0,
        beta: float = 1.0,
        gamma: float = 100.0,
        max_iter: int = 1000,
        random_state: Any = 0,
    ) -> None:
        self.n_features = n_features
        self.k = k
        self.alpha = alpha
        self.beta = beta
        self.gamma = gamma
        self.max_iter = max_iter
        self.random_state = random_state

    def _memory_needed(self, n: int, d: int, c: int) -> float:
        return 8.0 * ((3 * n + 8 * d) * c + 12 * c * c)

    def _iterate(self, problem: Problem) -> Iterates:
        """In L0's eigenbasis, which parts the columns of F and keeps the norms of W's rows."""
        (n, c), d = problem.Y.shape, problem.features.d
        k = self.k or c - 1
        require_fit_memory(self, problem, system_size(n, d) + 12 * n * (min(k, n) + c))
        X, alpha = problem.features, self.alpha
        L, values, basis = problem.memo(("MDFS", k), lambda: _graphs(problem, k))
        F = Y = (2 * problem.Y - 1) @ basis
        W = self._rng.uniform(size=(X.source.shape[1], len(basis)))[X.columns] @ basis
        XW, twos, shifts = X.times(W), np.full(X.n, 2.0), self.beta / alpha * values
        while True:
            F = solve_on_graph(L, 1 / alpha, twos, XW + Y, F, shifts=shifts, subtract_mean=True)
            penalty = self.gamma * reweighting(W, RELEASED_EPS) + RELEASED_EPS
            PF = centred(F)
            W = ridge(X, penalty / alpha, PF)
            XW = X.times(W)
            fit = squared_norm(XW - PF) + squared_norm(F - Y) + np.vdot(F, F * shifts)
            sparsity = smooth_norms(W, RELEASED_EPS).sum()
            yield W, roughness(L, F) + alpha * fit + self.gamma * sparsity


def _graphs(problem: Problem, k: int) -> tuple[Sparse, Array, Array]:
    """L, and the eigenvalues and eigenvectors of L0."""
    values, basis = np.linalg.eigh(_laplacian(problem.Y.T, k).toarray())
    return _laplacian(problem.features.source, k), np.maximum(values, 0), basis


def _laplacian(points: Matrix, k: int) -> Sparse:
    # The code skips the nearest point, which among duplicates need not be the point itself.
    found = nearest_neighbours(points, min(k + 1, points.shape[0]), points).indices[:, 1:]
    graph = edge_matrix(found, np.full(found.shape, 0.5))
    return laplacian(graph + graph.T)
