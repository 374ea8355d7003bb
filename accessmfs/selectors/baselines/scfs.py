"""SCFS, one of the methods that the Access-MFS paper compares with."""

from scipy import sparse

from accessmfs.numerics.arrays import Sparse, column_means, squared_norm
from accessmfs.numerics.features import Features
from accessmfs.numerics.graphs.relaxation import projected_jacobi
from accessmfs.numerics.graphs.similarity import (
    adaptive_graph,
    capped_neighbours,
    edge_matrix,
    laplacian,
    roughness,
)
from accessmfs.numerics.linalg.regression import reweighting, ridge, smooth_norms
from accessmfs.numerics.linalg.single_precision import STEP_TOLERANCE
from accessmfs.selectors.baselines.common import Iterates, Iterative, UnlabelledRows, warm_start
from accessmfs.selectors.problem import Problem

_SWEEPS = 20


class SCFS(Iterative):
    """Sparse regression on soft labels that agree among probable neighbours.

    SCFS. Reconstructed from a one-line description; the published method may differ. The objective
    is::

        J = ||Xc W + 1 b - F||^2 + alpha tr(F' L F) + gamma ||W||_21

    with F_l = Y_l and 0 <= F_u <= 1; L comes from probabilistic neighbours in X. Xc is the centred
    features, W the weights (a row for each feature), b the bias and F the soft labels. The suffixes
    _l and _u mark labelled and unlabelled rows.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to keep. None keeps them all.
    k : int, default=10
        Neighbours of each row in the graph.
    alpha : float, default=1.0
        Weight of the soft labels' smoothness over the graph of rows.
    gamma : float, default=1.0
        Weight of the l2,1 penalty, which shrinks whole rows of W. Above 0.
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
    Xu, Wang, An, Wei and Ruan, "Semi-supervised multi-label feature selection by preserving
    feature-label space consistency", CIKM 2018, 783-792.
    """

    _positive = ("gamma",)
    _non_negative = ("alpha",)
    _counts = ("k", "max_iter")

    def __init__(
        self,
        n_features: int | None = None,
        *,
        k: int = 10,
        alpha: float = 1.0,
        gamma: float = 1.0,
        max_iter: int = 30,
    ) -> None:
        self.n_features = n_features
        self.k = k
        self.alpha = alpha
        self.gamma = gamma
        self.max_iter = max_iter

    def _iterate(self, problem: Problem) -> Iterates:
        X = problem.features
        S = X.memo(("SCFS", self.k), lambda: self._graph(X))
        L, shares = laplacian(S), 1 / (1 + self.alpha * S.sum(axis=1))
        free = UnlabelledRows.of(
            sparse.csr_array(sparse.diags_array(self.alpha * shares) @ S), problem
        )
        W, F = warm_start(problem)
        while True:
            bias = column_means(F)
            W = ridge(X, self.gamma * reweighting(W), F - bias, tol=STEP_TOLERANCE)
            predicted = X.times(W) + bias
            constant = shares[free.rows, None] * predicted[free.rows] + free.from_labelled
            F[free.rows] = projected_jacobi(free.among, constant, F[free.rows], _SWEEPS)
            penalty = self.alpha * roughness(L, F) + self.gamma * smooth_norms(W).sum()
            yield W, squared_norm(predicted - F) + penalty

    def _graph(self, X: Features) -> Sparse:
        graph = adaptive_graph(*X.neighbours(capped_neighbours(self.k, X.n) + 1), flat_below=2e-12)
        S = edge_matrix(graph.indices, graph.weights)
        return (S + S.T) / 2
