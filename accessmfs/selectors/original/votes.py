"""How far a vote of a row's neighbours is from its target, and what each feature does to that."""

import numpy as np

from accessmfs.numerics.arrays import Array, centred, row_squares
from accessmfs.numerics.runtime.compiled import kernel

_VOTERS, _CANDIDATES = 15, 40  # weights fall through 1/2 at the first, and stop at the second
_SOFTNESS = 2 / 3  # the width of that fall, in mean distances from its middle
_DECAY = 0.9  # of the running moments that calibrate the votes
_BLOCK = 256


@kernel
def _nearest(distances: Array, own: Array, count: int) -> tuple[Array, Array]:
    """Each row's `count` smallest entries but its `own`, in order, ties to the lower index."""
    indices = np.zeros((len(distances), count), np.int64)
    found = np.full((len(distances), count), np.inf, np.float32)
    for row in range(len(distances)):
        line, best, where, worst = distances[row], found[row], indices[row], np.float32(np.inf)
        for other in range(len(line)):
            if line[other] < worst and other != own[row]:
                place = count - 1
                while place > 0 and best[place - 1] > line[other]:
                    best[place], where[place] = best[place - 1], where[place - 1]
                    place -= 1
                best[place], where[place] = line[other], other
                worst = best[count - 1]
    return indices, found


@kernel
def _by_feature(queries: Array, references: Array, near: Array, slopes: Array) -> Array:
    """The sum over pairs of their slope times their squared difference in each feature."""
    sums = np.zeros(queries.shape[1], np.float32)
    for row in range(len(queries)):
        query = queries[row]
        for place in range(near.shape[1]):
            other, slope = references[near[row, place]], slopes[row, place]
            for j in range(len(sums)):
                sums[j] += slope * (other[j] - query[j]) ** 2
    return sums


class Votes:
    """A smooth stand-in for ML-kNN on `references`, whose labels are `labels` (float32)."""

    def __init__(self, references: Array, labels: Array) -> None:
        self._references, self._labels = references, labels
        self._columns = np.ascontiguousarray(references.T)
        self._voters = min(_VOTERS, len(references) // 3)
        self._candidates = min(_CANDIDATES, len(references) - 1)
        self._moments = np.zeros((5, labels.shape[1]), np.float32)

    def gradient(self, kept: Array, queries: Array, own: Array, targets: Array) -> Array:
        """The loss's slope in every feature's weight in the distance, when only `kept` count.

        `own` is each query's place among the references, or -1.
        """
        near, weights, slopes = self._neighbours(kept, queries, own)
        labels = self._labels[near]
        errors = self._errors((weights[:, None] @ labels)[:, 0], targets)
        pulls = (labels @ errors[:, :, None])[:, :, 0]
        # The number of voters is fixed, so what one neighbour gains the others lose.
        pulls -= np.sum(pulls * slopes, 1, keepdims=True) / (slopes.sum(1, keepdims=True) + 1e-20)
        return _by_feature(queries, self._references, near, -pulls * slopes)

    def loss(self, kept: Array, queries: Array, own: Array, targets: Array) -> float:
        """The squared error that is left once each label's targets are regressed on its votes."""
        votes = np.empty(targets.shape)
        for start in range(0, len(queries), _BLOCK):
            block = slice(start, start + _BLOCK)
            near, weights, _ = self._neighbours(kept, queries[block], own[block])
            votes[block] = (weights[:, None] @ self._labels[near])[:, 0]
        agreement = np.maximum(np.mean(centred(votes) * targets, axis=0), 0)
        return float(np.sum(targets.var(axis=0) - agreement**2 / (votes.var(axis=0) + 1e-5)))

    def _neighbours(self, kept: Array, queries: Array, own: Array) -> tuple[Array, Array, Array]:
        """Each query's nearest references, their weights, and how fast distance lowers those."""
        columns = self._columns[kept]
        distances = (-2 * queries[:, kept]) @ columns
        distances += row_squares(columns.T)
        near, gaps = _nearest(distances, own, self._candidates)
        gaps -= gaps[:, self._voters - 1 : self._voters + 1].mean(axis=1, keepdims=True)
        spreads = np.abs(gaps).mean(axis=1, keepdims=True)
        widths = _SOFTNESS * (spreads + spreads.mean() / 4) + 1e-9
        weights = 1 / (1 + np.exp(np.clip(gaps / widths, -30, 30)))
        totals = weights.sum(axis=1, keepdims=True)
        return near, weights / totals, weights * (1 - weights) / (widths * totals)

    def _errors(self, votes: Array, targets: Array) -> Array:
        """The slope of the squared error, once each label's votes are regressed on its targets.

        ML-kNN learns what a count of votes is worth, so a vote that is merely too low is no loss.
        """
        terms = (np.ones_like(votes), votes, targets, votes * votes, votes * targets)
        self._moments = _DECAY * self._moments + np.mean(terms, axis=1)
        _, vote, target, square, product = self._moments / self._moments[0]
        slope = np.maximum(product - vote * target, 0) / (np.maximum(square - vote**2, 0) + 1e-5)
        return (target + slope * (votes - vote) - targets) * slope
