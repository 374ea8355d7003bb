"""Distilled: the features under which neighbours agree with a strong model. Not the paper's."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from accessmfs.data.outliers.robust_scaling import robustly_scaled
from accessmfs.numerics.arrays import Array, Matrix, to_dense
from accessmfs.published import usual_count
from accessmfs.selectors.original.fixed import KeepsFixed
from accessmfs.selectors.original.forward import (
    MOST_PICKS,
    Path,
    centred_labels,
    forward_path,
    ranking_keys,
)
from accessmfs.selectors.original.teacher import teacher_estimates
from accessmfs.selectors.original.votes import Votes
from accessmfs.selectors.problem import Problem

_POOL, _SPARE = 5, (30, 2000)  # candidates for each kept feature; the fewest and most to spare
_MOST_LABELLED, _MOST_UNLABELLED = 8192, 12288  # rows drawn for the search
_FEWEST_LABELLED = 6  # with fewer there are no neighbours to speak of, and Forward's picks stand
_STEPS, _BATCH, _RATE, _NOISE = 300, 128, 0.07, 0.1
# Few labelled rows make noisy votes. Priorities are then shrunk if they rise, or if they belong to
# Forward's leading picks: by a quarter at each step at 30 rows or fewer, and far less beyond.
_SHRINKAGE, _FEW, _LEADING = 0.25, 30, 10
_PREFIXES = (0, 1, 2, 4, 8, 16)  # how many of Forward's first picks to try keeping regardless
_SCORED_ROWS = 1024  # on which those options are compared
_SHARPNESS, _OWN_LABELS = 1.5, 0.8


class Distilled(KeepsFixed):
    """Keeps the features under which a row's neighbours vote as a kernel regression would.

    It is this project's, not the paper's. It needs no scaling and no tuning, and learns from
    unlabelled rows too. Its choice is made for one number of features.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to choose, and for `transform` to keep. With None, `transform` keeps
        all, and the choice is made for 150, or for half if there are no more than 150.
    random_state : int, RandomState or None, default=0
        Seeds the rows that are sampled and the noise of the search.
    fixed_features : list of int or str, optional
        Features that are always kept, by position, or by name if X is a data frame. They rank
        first and count toward `n_features`, and the others are chosen given them.

    Attributes
    ----------
    scores_ : ndarray of shape (d,)
        1 or more for the chosen features, and less for the others.
    order_ : ndarray of shape (d,)
        The features' positions: the chosen ones, then the others, each in Forward's order.

    Examples
    --------
    >>> import numpy as np
    >>> from accessmfs.selectors import Distilled
    >>> X = np.random.default_rng(0).random((200, 8))
    >>> Y = (X[:, [2, 5]] > 0.5).astype(int)
    >>> Y[120:] = -1  # unlabelled rows
    >>> Distilled(n_features=2).fit(X, Y).get_support(indices=True).tolist()
    [2, 5]
    """

    status = "original"
    depends_on_n_features = uses_partial_labels = True
    _scale_free = True

    def __init__(
        self,
        n_features: int | None = None,
        *,
        random_state: Any = 0,
        fixed_features: Sequence[int | str] | None = None,
    ) -> None:
        self.n_features = n_features
        self.random_state = random_state
        self.fixed_features = fixed_features

    def _memory_needed(self, n: int, d: int, c: int) -> float:
        count = self.n_features or usual_count(d)
        pool, rows = min(d, _pool_size(count)), min(n, _MOST_LABELLED + _MOST_UNLABELLED)
        return 8.0 * (min(pool, MOST_PICKS) * d + 2 * rows * pool + 4 * (n + d) * c)

    def _score(self, problem: Problem) -> Array:
        X, labelled = problem.features, np.flatnonzero(problem.labelled)
        fixed, all_fixed = self._varying_fixed(problem), len(self._fixed(problem))
        count = max(self.n_features or usual_count(X.source.shape[1]), all_fixed)
        count = max(1, count - all_fixed + len(fixed))  # a constant one takes a place too
        deskewed = X.memo("deskewed", lambda: robustly_scaled(X, reduce_skew=True))
        known, targets = deskewed[labelled], centred_labels(problem.labels[labelled])
        path = forward_path(known, targets, _pool_size(count), fixed)
        candidates = path.order[path.is_new][: _pool_size(count)]
        # Where more features would only blur the distances, places go to those that cannot:
        # columns that are constant among the labelled rows, and so as far from one as another.
        neutral = np.setdiff1d(path.constant, fixed)
        neutral = neutral[np.argsort(X.scatter[neutral], kind="stable")][:count]
        has_choice = count > len(fixed) and len(candidates) > max(len(fixed), count - len(neutral))
        if not has_choice or len(labelled) < _FEWEST_LABELLED:
            kept = path.order[:count]
        else:
            priorities = self._priorities(problem, deskewed, candidates, count, len(neutral))
            kept = np.concatenate([candidates, neutral])[_best(priorities, count)]
        among_kept = forward_path(known[:, kept], targets, count, range(len(fixed)))
        return _kept_first(kept, among_kept, path)

    def _priorities(
        self, problem: Problem, deskewed: Matrix, candidates: Array, count: int, neutral: int
    ) -> Array:
        X, rng = problem.features, self._rng
        labelled = np.sort(rng.permutation(np.flatnonzero(problem.labelled))[:_MOST_LABELLED])
        rows = np.concatenate([labelled, rng.permutation(problem.unlabelled)[:_MOST_UNLABELLED]])
        labels, m = problem.labels[rows], len(labelled)
        # Other counts on the same rows have the same teacher.
        estimates = problem.memo(
            ("teacher", rows.tobytes()),
            lambda: _sharpened(teacher_estimates(deskewed[rows], labels, np.arange(m))),
        )
        targets = np.where(labels < 0, estimates, estimates + _OWN_LABELS * (labels - estimates))
        voting = np.where(labels[:m] < 0, estimates[:m], labels[:m])
        scaled = X.memo("robustly scaled", lambda: robustly_scaled(X, reduce_skew=False))
        points = np.ascontiguousarray(to_dense(scaled[rows][:, candidates]), np.float32)
        votes, targets = Votes(points[:m], voting.astype(np.float32)), targets.astype(np.float32)
        held = np.zeros(len(candidates) + neutral)
        held[: len(self._varying_fixed(problem))] = np.inf
        priorities = _descend(votes, points, m, targets, count, held, rng)
        return _with_best_prefix(priorities, votes, points, m, targets, count, rng)


def _pool_size(count: int) -> int:
    return count + int(np.clip((_POOL - 1) * count, *_SPARE))


def _best(priorities: Array, count: int) -> Array:
    return np.sort(np.argsort(-priorities, kind="stable")[:count])


def _sharpened(estimates: Array) -> Array:
    """Undo some of a regression's shrinkage: a row keeps its total, and its best labels gain."""
    soft = np.clip(estimates, 0, 1)
    sharp = soft**_SHARPNESS
    return sharp * (soft.sum(axis=1) / np.maximum(sharp.sum(axis=1), 1e-9))[:, None]


def _descend(
    votes: Votes, points: Array, labelled: int, targets: Array, count: int, held: Array, rng: Any
) -> Array:
    """Each candidate's priority, moved by Adam, and summed over the second half of the steps.

    `held` is infinite for a fixed feature, and 0 for the other candidates and the neutral columns.
    """
    m = points.shape[1]
    start = np.linspace(1, -1, m)
    priorities = np.concatenate([start, np.full(len(held) - m, -1.0)])
    (first, second), total = np.zeros((2, m)), np.zeros(len(priorities))
    shrinkage, is_leading = _SHRINKAGE * min(1.0, _FEW / labelled) ** 2, np.arange(m) < _LEADING
    for step in range(1, _STEPS + 1):
        kept = _best(held + priorities + _NOISE * rng.logistic(size=len(priorities)), count)
        rows = rng.permutation(len(points))[:_BATCH]
        own = np.where(rows < labelled, rows, -1)
        gradient = votes.gradient(kept[kept < m], points[rows], own, targets[rows]).astype(
            np.float64
        )
        first, second = 0.9 * first + 0.1 * gradient, 0.99 * second + 0.01 * gradient**2
        size = np.sqrt(second / (1 - 0.99**step)) + 1e-12
        priorities[:m] -= _RATE * first / (1 - 0.9**step) / size
        moved = priorities[:m] - start
        priorities[:m] -= shrinkage * moved * ((moved > 0) | is_leading)
        if 2 * step > _STEPS:
            total += priorities
    return held + total


def _with_best_prefix(
    priorities: Array, votes: Votes, points: Array, known: int, targets: Array, count: int, rng: Any
) -> Array:
    """The priorities, with Forward's first picks put on top if that lowers the loss itself.

    A gradient says what a little more of a feature would do, not what losing all of it would. When
    few are kept the two differ, and the descent can trade a driver for a harmless column.
    """
    rows, m = rng.permutation(len(points))[:_SCORED_ROWS], points.shape[1]
    sample = points[rows], np.where(rows < known, rows, -1), targets[rows]
    options: dict[tuple, Array] = {}  # by the candidates kept, so that equal ones are scored once
    for first in (*_PREFIXES, count):
        option = np.where(np.arange(len(priorities)) < min(first, count, m), np.inf, priorities)
        options.setdefault(tuple(j for j in _best(option, count) if j < m), option)
    return options[min(options, key=lambda kept: votes.loss(np.array(kept, int), *sample))]


def _kept_first(kept: Array, among_kept: Path, among_all: Path) -> Array:
    """Each group is in Forward's order, so the features that tell most lead the ranking."""
    others = ~np.isin(among_all.order, kept)
    order = np.concatenate([kept[among_kept.order], among_all.order[others]])
    return ranking_keys(order, np.concatenate([1 + among_kept.gains, among_all.gains[others]]))
