"""What the standard selectors share."""

from abc import abstractmethod
from collections.abc import Generator

import numpy as np

from accessmfs.errors import check_count, note
from accessmfs.numerics.arrays import Array
from accessmfs.numerics.runtime.memory import require_memory
from accessmfs.selectors.base import BuiltInSelector
from accessmfs.selectors.baselines.common import Iterative
from accessmfs.selectors.greedy import StopsEarly
from accessmfs.selectors.problem import Problem
from accessmfs.selectors.standard.bins import discretise
from accessmfs.selectors.standard.counting import Counts

Criteria = Generator[Array, int, None]  # yields each feature's criterion, and is sent the pick


def require_fit_memory(selector: BuiltInSelector, problem: Problem, numbers: float) -> None:
    """Refuse on what the shape of X cannot tell: how many rows are labelled, and how full."""
    X, c = problem.features, problem.Y.shape[1]
    require_memory(
        8.0 * numbers,
        f"{type(selector).__name__} on {X.n:,} labelled rows, {X.d:,} features and {c:,} labels",
        "Use fewer rows, features or labels.",
    )


def system_size(n: int, d: int) -> float:
    """The numbers that `ridge` holds: it works on the rows if they are clearly fewer."""
    return 4.0 * min(1.2 * n, d) ** 2


class RunsToConvergence(Iterative):
    """Its program runs until the objective changes by under 0.1%, however long that takes."""

    _rtol = 1e-3

    def _score(self, problem: Problem) -> Array:
        scores = super()._score(problem)
        if not self._has_converged(self.objective_.tolist()):
            note(f"{type(self).__name__} had not converged after max_iter={self.max_iter}.")
        return scores


class Counting(BuiltInSelector):
    """A supervised selector that works on binned features."""

    _supervised = True
    _scale_free = True
    _square_matrices = 0

    def _memory_needed(self, n: int, d: int, c: int) -> float:
        return 8.0 * (self._square_matrices * d * d + (3 * n + 8 * d) * c)

    def _score(self, problem: Problem) -> Array:
        X, bins = problem.features, getattr(self, "bins", 2)
        cells = X.source.nnz if X.is_sparse else X.n * X.d
        planes = min(bins, X.n) - 1
        copies = 8 if X.is_sparse else 4 + 2 * planes
        require_fit_memory(
            self, problem, copies * cells + 5 * planes * X.d * (problem.Y.shape[1] + 1)
        )
        # In the order of the source, so that the first of equals has the lower index.
        order = np.argsort(X.columns)
        counts = problem.memo(
            ("counts", bins),
            lambda: Counts(discretise(X.source[:, X.columns[order]], bins), problem.Y),
        )
        scores = np.empty(X.d)
        scores[order] = self._score_counts(counts, problem)
        return scores

    @abstractmethod
    def _score_counts(self, counts: Counts, problem: Problem) -> Array:
        """One score for each feature of `counts`."""


class Greedy(Counting, StopsEarly):
    """Picks features one at a time, and stops at `n_features`.

    Only `order_[:n_ranked_]` is the method's ranking; the rest follow by their last criterion.
    Criteria of different steps cannot be compared, so `scores_` just counts down along `order_`.
    """

    def __init__(self, n_features: int | None = None, *, bins: int = 2) -> None:
        self.n_features = n_features
        self.bins = bins

    @abstractmethod
    def _criteria(self, counts: Counts) -> Criteria:
        """The criterion before the first pick, and after each."""

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_count("bins", self.bins, minimum=2)

    def _score_counts(self, counts: Counts, problem: Problem) -> Array:
        wanted = min(self.n_features or counts.d, counts.d)
        scores, free = np.zeros(counts.d), np.arange(counts.d)
        criteria = self._criteria(counts)
        criterion = next(criteria)
        for step in range(wanted):
            best = int(criterion[free].argmax())
            pick, scores[free[best]] = int(free[best]), len(free)
            free = np.delete(free, best)
            if step + 1 < wanted:
                criterion = criteria.send(pick)
        if len(free):
            scores[free[np.argsort(-criterion[free], kind="stable")]] = np.arange(len(free), 0, -1)
            self.n_ranked_ = wanted
        return scores
