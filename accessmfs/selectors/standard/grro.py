"""GRRO, a standard multi-label selector."""

from typing import NamedTuple

import numpy as np

from accessmfs.errors import InputError
from accessmfs.numerics.arrays import Array
from accessmfs.selectors.problem import Problem
from accessmfs.selectors.standard.common import Counting
from accessmfs.selectors.standard.counting import Counts

_SINGULAR_BELOW = 1e-12  # of the largest term


class _Diagonalised(NamedTuple):
    feature_values: Array
    feature_vectors: Array
    label_values: Array
    label_vectors: Array
    C: Array  # in those two bases


class GRRO(Counting):
    """Relevance to each label, corrected for redundancy among all features at once.

    GRRO. It follows the authors' code (jiazhang-ml/GRRO, 9cc62e2). The objective is::

        J = ||W - C||^2 + alpha tr(W' R W) + beta tr(W D W')

    On two bins, C holds I(f; l), and R holds I(f; g) with ones on its diagonal. D is the cosine
    distance between labels. It has negative eigenvalues, so W is a stationary point of J, and not
    always a minimum. A feature's score is the signed sum of its row of W. I is mutual information
    in bits, on the binned features of the labelled rows. Unlabelled rows are ignored.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to keep. None keeps them all.
    alpha : float, default=100.0
        Weight of the redundancy among features.
    beta : float, default=0.1
        Weight of the term over the distances between labels. If it is large and `alpha` small, J
        has no minimum.

    Attributes
    ----------
    scores_ : ndarray of shape (n_features_in_,)
        The sum of each feature's row of W. It can be negative.
    order_ : ndarray of shape (n_features_in_,)
        Feature indices from best to worst.

    References
    ----------
    Zhang, Lin, Jiang, Li, Tang and Tan, "Multi-label feature selection via global relevance and
    redundancy optimization", IJCAI 2020.
    """

    status = "authors_code"
    _square_matrices = 5
    _non_negative = ("alpha", "beta")

    def __init__(
        self, n_features: int | None = None, *, alpha: float = 100.0, beta: float = 0.1
    ) -> None:
        self.n_features = n_features
        self.alpha = alpha
        self.beta = beta

    def _memory_needed(self, n: int, d: int, c: int) -> float:
        return super()._memory_needed(n, d, c) + 8.0 * 6 * c * c

    def _score_counts(self, counts: Counts, problem: Problem) -> Array:
        """Solve (I + alpha R) W + beta W D = C."""
        parts = problem.memo("GRRO", lambda: _diagonalise(counts, problem))
        of_R, of_D = 1 + self.alpha * parts.feature_values[:, None], self.beta * parts.label_values
        divisors = of_R + of_D
        if np.abs(divisors).min() <= _SINGULAR_BELOW * (np.abs(of_R).max() + np.abs(of_D).max()):
            raise InputError(
                f"GRRO's equation is singular at alpha={self.alpha:g} and beta={self.beta:g}. "
                "Change either; a smaller beta is safest."
            )
        return parts.feature_vectors @ (parts.C / divisors @ parts.label_vectors.sum(axis=0))


def _diagonalise(counts: Counts, problem: Problem) -> _Diagonalised:
    R, present = counts.redundancies(), problem.Y.any(axis=0)
    np.fill_diagonal(R, 1)
    D = (1 - problem.label_cosines) * np.outer(present, present)
    np.fill_diagonal(D, 0)
    (of_R, U), (of_D, V) = np.linalg.eigh(R), np.linalg.eigh(D)
    return _Diagonalised(of_R, U, of_D, V, U.T @ counts.information @ V)
