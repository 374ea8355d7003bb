"""Distilled: the features under which neighbours agree with a strong model. Not the paper's."""

from typing import Any

import numpy as np

from accessmfs.data.outliers.robust_scaling import robustly_scaled
from accessmfs.data.sources import usual_count
from accessmfs.numerics.arrays import Array, Matrix, to_dense
from accessmfs.selectors.base import BuiltInSelector
from accessmfs.selectors.original.forward import (
    MOST_PICKS,
    Path,
    centred_labels,
    forward_path,
    ranking_keys,
)
from accessmfs.selectors.original.teacher import teach
from accessmfs.selectors.original.votes import Votes
from accessmfs.selectors.problem import Problem

_POOL, _SPARE = 5, (30, 2000)  # candidates for each kept feature; the fewest and most to spare
_MOST_LABELLED, _MOST_UNLABELLED = 8192, 12288  # rows drawn for the search
_FEWEST_LABELLED = 6  # with fewer there are no neighbours to speak of, and Forward's picks stand
_STEPS, _BATCH, _RATE, _NOISE = 300, 128, 0.07, 0.1
# Few labelled rows make noisy votes. Merits are then drawn back if they rise, or if they belong to
# Forward's leading picks: by a quarter at each step at 30 rows or fewer, and far less beyond.
_CAUTION, _FEW, _LEADING = 0.25, 30, 10
_PINS, _JUDGES = (0, 1, 2, 4, 8, 16), 1024  # leading picks to try holding; rows that judge that
_SHARPNESS, _OWN_LABELS = 1.5, 0.8


class Distilled(BuiltInSelector):
    """Keeps the features under which a row's neighbours vote as a kernel regression would.

    It needs no scaling and no tuning, and learns from unlabelled rows too. The choice is made
    for one count: `n_features`, or with None, 150 (half the features, if there are no more than
    150). The kept features come first, with scores of 1 or more, and the others follow.
    """

    status = "original"
    depends_on_n_features = uses_partial_labels = True
    _scale_free = True

    def __init__(self, n_features: int | None = None, *, random_state: Any = 0) -> None:
        self.n_features = n_features
        self.random_state = random_state

    def _memory_needed(self, n: int, d: int, c: int) -> float:
        count = self.n_features or usual_count(d)
        pool, rows = min(d, _pool_size(count)), min(n, _MOST_LABELLED + _MOST_UNLABELLED)
        return 8.0 * (min(pool, MOST_PICKS) * d + 2 * rows * pool + 4 * (n + d) * c)

    def _score(self, problem: Problem) -> Array:
        X, labelled = problem.features, np.flatnonzero(problem.labelled)
        count = self.n_features or usual_count(X.source.shape[1])
        straight = X.memo("straightened", lambda: robustly_scaled(X, reduce_skew=True))
        known, targets = straight[labelled], centred_labels(problem.labels[labelled])
        path = forward_path(known, targets, _pool_size(count))
        candidates = path.order[path.is_new][: _pool_size(count)]
        # Where more features would only blur the distances, places go to those that cannot:
        # columns that are constant among the labelled rows, and so as far from one as another.
        idle = path.constant[np.argsort(X.scatter[path.constant], kind="stable")][:count]
        has_choice = len(candidates) > max(0, count - len(idle))
        if not has_choice or len(labelled) < _FEWEST_LABELLED:
            kept = path.order[:count]
        else:
            merits = self._merits(problem, straight, candidates, count, len(idle))
            kept = np.concatenate([candidates, idle])[_best(merits, count)]
        return _kept_first(kept, forward_path(known[:, kept], targets, count), path)

    def _merits(
        self, problem: Problem, straight: Matrix, candidates: Array, count: int, idle: int
    ) -> Array:
        X, rng = problem.features, self._rng
        labelled = np.sort(rng.permutation(np.flatnonzero(problem.labelled))[:_MOST_LABELLED])
        rows = np.concatenate([labelled, rng.permutation(problem.unlabelled)[:_MOST_UNLABELLED]])
        labels, m = problem.labels[rows], len(labelled)
        # Other counts on the same rows have the same teacher.
        beliefs = problem.memo(
            ("teacher", rows.tobytes()),
            lambda: _sharpened(teach(straight[rows], labels, np.arange(m))),
        )
        targets = np.where(labels < 0, beliefs, beliefs + _OWN_LABELS * (labels - beliefs))
        voting = np.where(labels[:m] < 0, beliefs[:m], labels[:m])
        as_seen = X.memo("own scale", lambda: robustly_scaled(X, reduce_skew=False))
        points = np.ascontiguousarray(to_dense(as_seen[rows][:, candidates]), np.float32)
        votes, targets = Votes(points[:m], voting.astype(np.float32)), targets.astype(np.float32)
        merits = _descend(votes, points, m, targets, count, idle, rng)
        return _pinned(merits, votes, points, m, targets, count, rng)


def _pool_size(count: int) -> int:
    return count + int(np.clip((_POOL - 1) * count, *_SPARE))


def _best(merits: Array, count: int) -> Array:
    return np.sort(np.argsort(-merits, kind="stable")[:count])


def _sharpened(estimates: Array) -> Array:
    """A regression's estimates are timid. Each row keeps its total, and its best labels gain."""
    soft = np.clip(estimates, 0, 1)
    sharp = soft**_SHARPNESS
    return sharp * (soft.sum(axis=1) / np.maximum(sharp.sum(axis=1), 1e-9))[:, None]


def _descend(
    votes: Votes, points: Array, labelled: int, targets: Array, count: int, idle: int, rng: Any
) -> Array:
    """Each candidate's merit, moved by Adam, and summed over the second half of the steps."""
    m = points.shape[1]
    start = np.linspace(1, -1, m)
    merits = np.concatenate([start, np.full(idle, -1.0)])
    (first, second), total = np.zeros((2, m)), np.zeros(len(merits))
    caution, is_leading = _CAUTION * min(1.0, _FEW / labelled) ** 2, np.arange(m) < _LEADING
    for step in range(1, _STEPS + 1):
        kept = _best(merits + _NOISE * rng.logistic(size=len(merits)), count)
        rows = rng.permutation(len(points))[:_BATCH]
        own = np.where(rows < labelled, rows, -1)
        gradient = votes.gradient(kept[kept < m], points[rows], own, targets[rows]).astype(
            np.float64
        )
        first, second = 0.9 * first + 0.1 * gradient, 0.99 * second + 0.01 * gradient**2
        merits[:m] -= _RATE * first / (1 - 0.9**step) / (np.sqrt(second / (1 - 0.99**step)) + 1e-12)
        moved = merits[:m] - start
        merits[:m] -= caution * moved * ((moved > 0) | is_leading)
        if 2 * step > _STEPS:
            total += merits
    return total


def _pinned(
    merits: Array, votes: Votes, points: Array, labelled: int, targets: Array, count: int, rng: Any
) -> Array:
    """The merits, with Forward's first picks put on top if that lowers the loss itself.

    A slope says what a little more of a feature would do, not what losing all of it would. When
    few are kept the two differ, and the descent can trade a driver for a harmless column.
    """
    rows, m = rng.permutation(len(points))[:_JUDGES], points.shape[1]
    judges = points[rows], np.where(rows < labelled, rows, -1), targets[rows]
    options: dict[tuple, Array] = {}  # by the candidates kept, so that equal ones are judged once
    for first in (*_PINS, count):
        option = np.where(np.arange(len(merits)) < min(first, count, m), np.inf, merits)
        options.setdefault(tuple(j for j in _best(option, count) if j < m), option)
    return options[min(options, key=lambda kept: votes.loss(np.array(kept, int), *judges))]


def _kept_first(kept: Array, among_kept: Path, among_all: Path) -> Array:
    """Each group is in Forward's order, so the features that tell most lead the ranking."""
    others = ~np.isin(among_all.order, kept)
    order = np.concatenate([kept[among_kept.order], among_all.order[others]])
    return ranking_keys(order, np.concatenate([1 + among_kept.gains, among_all.gains[others]]))
