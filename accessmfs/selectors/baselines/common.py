"""What several baselines share."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from accessmfs.numerics.arrays import Array, Sparse, column_means, row_norms
from accessmfs.numerics.features import Features
from accessmfs.numerics.graphs.similarity import propagate, tied_neighbour_graph
from accessmfs.numerics.graphs.systems import solve_on_graph
from accessmfs.numerics.linalg.dense import thin_svd
from accessmfs.numerics.linalg.regression import ridge
from accessmfs.selectors.base import BuiltInSelector
from accessmfs.selectors.problem import Problem

Iterates = Iterator[tuple[Array, float]]  # W and the objective, after each iteration
RELEASED_EPS = 2.0**-52  # MATLAB's eps, with which the authors' programs smooth the l2,1 norm
_SMDR_NEIGHBOURS, _SMDR_RETENTION, _SMDR_WHITENING = 10, 0.99, 0.5


class Baseline(BuiltInSelector):
    """A published method, of which ours is a reconstruction unless its `status` says otherwise."""

    status = "reconstruction"


class Iterative(Baseline):
    """Iterates until the objective stops changing, and scores by the row norms of the last W."""

    max_iter: int
    _rtol, _atol = 1e-4, 0.0

    @abstractmethod
    def _iterate(self, problem: Problem) -> Iterates:
        """W and the objective after each iteration, without end."""

    def _score(self, problem: Problem) -> Array:
        history: list[float] = []
        for W, value in islice(self._iterate(problem), self.max_iter):  # noqa: B007
            history.append(float(value))
            if self._has_converged(history):
                break
        self.objective_, self.n_iter_ = np.array(history), len(history)
        return row_norms(W)

    def _has_converged(self, J: Sequence[float]) -> bool:
        return len(J) > 1 and abs(J[-2] - J[-1]) <= self._atol + self._rtol * max(abs(J[-2]), 1e-12)


def warm_start(problem: Problem) -> tuple[Array, Array]:
    """W from ridge regression on the labelled rows, and F with its clipped predictions."""

    def compute() -> tuple[Array, Array]:
        X_l = problem.labelled_features
        W = ridge(X_l, 1.0, problem.Y_l - column_means(problem.Y_l))
        F = np.clip(problem.features.times(W, X_l.mean) + column_means(problem.Y_l), 0, 1)
        F[problem.labelled] = problem.Y_l
        return W, F

    W, F = problem.memo("warm start", compute)
    return W, F.copy()


class UnlabelledRows(NamedTuple):
    """A graph matrix split for updating the unlabelled rows while the labelled ones stay fixed."""

    rows: Array
    among: Sparse  # its block of unlabelled rows and columns
    from_labelled: Array  # its unlabelled rows times Y

    @classmethod
    def of(cls, matrix: Sparse, problem: Problem) -> "UnlabelledRows":
        rows = problem.unlabelled
        return cls(rows, matrix[rows][:, rows], matrix[rows] @ problem.Y)

    def smooth(self, F: Array, targets: Array, weights: Array, alpha: float) -> None:
        """For a Laplacian, minimise sum_i o_i ||f_i - t_i||^2 + alpha tr(F' L F), in place."""
        if len(rows := self.rows):
            rhs = weights[rows, None] * targets[rows] - alpha * self.from_labelled
            F[rows] = solve_on_graph(self.among, alpha, weights[rows], rhs, F[rows])


def smdr_graph(X: Features) -> Sparse:
    return X.memo("SMDR graph", lambda: tied_neighbour_graph(X.source, _SMDR_NEIGHBOURS))


def smdr_target(problem: Problem) -> Array:
    """The regression target Z of both SMDR methods: a whitened projection toward spread labels."""

    def compute() -> Array:
        X, free = problem.features, problem.unlabelled
        F = propagate(smdr_graph(X), problem.labelled, problem.Y, _SMDR_RETENTION)
        F[free] = F[free] @ problem.label_cosines
        values, vectors = X.spectrum
        gains = (_SMDR_WHITENING * values + 1 - _SMDR_WHITENING)[:, None] ** -0.5

        def whiten(matrix: Array) -> Array:
            return vectors @ (gains * (vectors.T @ matrix))

        directions, sizes, _ = thin_svd(whiten(X.transposed_times(F)))
        rank = np.count_nonzero(sizes > 1e-10 * sizes[0])
        P = directions[:, : max(1, min(F.shape[1] - 1, rank))]
        # An SVD leaves signs open, and SMDR-MRC's label term depends on them.
        signs = np.sign(P[np.abs(P).argmax(axis=0), np.arange(P.shape[1])])
        return X.times(whiten(P * signs))

    return problem.memo("SMDR target", compute)


def smdr_start(problem: Problem) -> Array:
    return problem.memo("SMDR start", lambda: ridge(problem.features, 3.0, smdr_target(problem)))
