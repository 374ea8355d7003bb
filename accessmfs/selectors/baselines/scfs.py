"""SCFS. Reconstructed from a one-line description; the published method may differ.

Xu, Wang, An, Wei and Ruan, "Semi-supervised multi-label feature selection by preserving
feature-label space consistency", CIKM 2018, 783-792.

    J = ||Xc W + 1 b - F||^2 + alpha tr(F' L F) + gamma ||W||_21

with F_l = Y_l and 0 <= F_u <= 1; L comes from probabilistic neighbours in X.
"""

from scipy import sparse

from accessmfs.numerics.arrays import Array, Sparse, column_means, row_norms, squared_norm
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
from accessmfs.selectors.baselines.common import Baseline, FreeRows, Iterates, warm_start
from accessmfs.selectors.problem import Problem

_SWEEPS = 20


class SCFS(Baseline):
    """Sparse regression on soft labels that agree among probable neighbours."""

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

    def _score(self, problem: Problem) -> Array:
        return row_norms(self._settle(self._iterate(problem), self.max_iter))

    def _iterate(self, problem: Problem) -> Iterates:
        X = problem.features
        S = X.memo(("SCFS", self.k), lambda: self._graph(X))
        L, shares = laplacian(S), 1 / (1 + self.alpha * S.sum(axis=1))
        free = FreeRows.of(sparse.csr_array(sparse.diags_array(self.alpha * shares) @ S), problem)
        W, F = warm_start(problem)
        while True:
            bias = column_means(F)
            W = ridge(X, self.gamma * reweighting(W), F - bias, tol=STEP_TOLERANCE)
            predicted = X.times(W) + bias
            constant = shares[free.rows, None] * predicted[free.rows] + free.pull
            F[free.rows] = projected_jacobi(free.among, constant, F[free.rows], _SWEEPS)
            penalty = self.alpha * roughness(L, F) + self.gamma * smooth_norms(W).sum()
            yield W, squared_norm(predicted - F) + penalty

    def _graph(self, X: Features) -> Sparse:
        graph = adaptive_graph(*X.neighbours(capped_neighbours(self.k, X.n) + 1), flat_below=2e-12)
        S = edge_matrix(graph.indices, graph.weights)
        return (S + S.T) / 2
