"""SMLFS, one of the methods that the Access-MFS paper compares with."""

import numpy as np
from scipy import special

from accessmfs.errors import check_number
from accessmfs.numerics.arrays import Array, Sparse, column_means, row_norms, to_dense
from accessmfs.numerics.features import Features
from accessmfs.numerics.graphs.similarity import (
    capped_neighbours,
    dense_laplacian,
    heat_graph,
    laplacian,
)
from accessmfs.numerics.linalg.cholesky import cholesky_solve
from accessmfs.numerics.linalg.products import sparse_times
from accessmfs.numerics.linalg.regression import smooth_norms
from accessmfs.numerics.linalg.single_precision import STEP_TOLERANCE
from accessmfs.numerics.neighbours.search import nearest_neighbours
from accessmfs.selectors.baselines.common import Iterates, Iterative
from accessmfs.selectors.problem import Problem


class SMLFS(Iterative):
    """Logistic regression with a feature graph, a label graph and an l2,p penalty.

    SMLFS. Reconstructed; its abstract names the same four terms, and the published method may
    differ. The objective is::

        J = logistic loss of Xlc W + 1 b + alpha tr(W' Lf W) + beta tr(W Lc W')
            + gamma sum_j ||w_j||^p

    Unlabelled rows enter only through Lf, the Laplacian of a graph over the features. Xlc is the
    centred features of the labelled rows, W the weights (a row for each feature), b the bias and Lc
    the Laplacian of the labels' cosines.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to keep. None keeps them all.
    k : int, default=5
        Neighbours of each feature in the graph of features.
    alpha : float, default=0.1
        Weight of the penalty on similar features having different weights.
    beta : float, default=0.1
        Weight of the penalty on similar labels having different weights.
    gamma : float, default=1.0
        Weight of the l2,p penalty, which shrinks whole rows of W. Above 0.
    p : float, default=1.0
        Exponent of that penalty, above 0 and below 2. Smaller is sparser.
    max_iter : int, default=50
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
    Zhang, Ma, Yang, Zhu and Yang, "Semi-supervised multi-label feature selection with local logic
    information preserved", Advances in Computational Intelligence 1(7) (2021) 1-15.
    """

    _positive = ("gamma", "p")
    _non_negative = ("alpha", "beta")
    _counts = ("k", "max_iter")

    def __init__(
        self,
        n_features: int | None = None,
        *,
        k: int = 5,
        alpha: float = 0.1,
        beta: float = 0.1,
        gamma: float = 1.0,
        p: float = 1.0,
        max_iter: int = 50,
    ) -> None:
        self.n_features = n_features
        self.k = k
        self.alpha = alpha
        self.beta = beta
        self.gamma = gamma
        self.p = p
        self.max_iter = max_iter

    def _check_parameters(self) -> None:
        check_number("p", self.p, positive=True, below=2)
        super()._check_parameters()

    def _iterate(self, problem: Problem) -> Iterates:
        X, X_l, Y = problem.features, problem.labelled_features, problem.Y_l
        Lf = self.alpha * X.memo(("SMLFS", self.k), lambda: self._feature_laplacian(X))
        Lc = self.beta * dense_laplacian(problem.label_cosines)
        # The logistic curvature is at most 1/4, so each step minimises an upper bound.
        curvature, label_curvature = X_l.gram / 4 + 2 * Lf.toarray(), 2 * np.linalg.norm(Lc, 2)
        W, D = np.zeros((X.d, Y.shape[1])), np.ones(X.d)
        bias = special.logit((Y.sum(axis=0) + 0.5) / (len(Y) + 1))
        errors, graph_pull = special.expit(bias) - Y, np.zeros_like(W)
        while True:
            gradient = X_l.transposed_times(errors) + 2 * (graph_pull + self.gamma * D[:, None] * W)
            shift = label_curvature + 2 * self.gamma * D
            W = W - cholesky_solve(curvature, shift, gradient, tol=STEP_TOLERANCE)
            bias = bias - 4 * column_means(errors)
            norms = smooth_norms(W)
            D = self.p / 2 * norms ** (self.p - 2)
            graph_pull = sparse_times(Lf, W) + W @ Lc
            loss, errors = _logistic(X_l.times(W) + bias, Y)
            yield W, loss + np.vdot(W, graph_pull) + self.gamma * np.sum(norms**self.p)

    def _feature_laplacian(self, X: Features) -> Sparse:
        in_file_order = np.argsort(X.columns)  # ties between features go to the lower index
        points = to_dense(X.values()[:, in_file_order].T)
        points = points / row_norms(points)[:, None]
        graph = heat_graph(nearest_neighbours(points, capped_neighbours(self.k, X.d)))
        back = np.argsort(in_file_order)
        return laplacian(graph[back][:, back])


def _logistic(logits: Array, Y: Array) -> tuple[float, Array]:
    """The loss and its gradient, from one exponential that cannot overflow."""
    small = np.exp(-np.abs(logits))
    loss = np.maximum(logits, 0).sum() + np.log1p(small).sum() - np.vdot(Y, logits)
    return float(loss), np.where(logits > 0, 1, small) / (1 + small) - Y
