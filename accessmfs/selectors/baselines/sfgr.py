"""SFGR, one of the methods that the Access-MFS paper compares with."""

import warnings
from typing import Any

import numpy as np
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits

from accessmfs.numerics.arrays import Array, Sparse, row_squares, to_csr
from accessmfs.numerics.features import Features
from accessmfs.numerics.graphs.similarity import cosines, safe_inverse
from accessmfs.selectors.baselines.common import Baseline
from accessmfs.selectors.problem import Problem

_MAX_STEPS = 200
_BLOCK_ROWS = 256


class SFGR(Baseline):
    """Relevant features of low redundancy, by a vote among clusters of rows.

    SFGR. Reconstructed from a one-line description, and the least certain of our reconstructions.
    The objective is::

        J = w' (I + lam R) w / 2 - rel' w + tau sum(w),  w >= 0

    in each cluster of rows. w holds a weight for each feature, rel its relevance in that cluster,
    and R the squared correlations of the features. Copeland's rule fuses the clusters' rankings.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to keep. None keeps them all.
    k : int, default=10
        Neighbours of each row in the graph of the locality score.
    g : int, default=5
        Number of k-means clusters. Those that have a labelled row vote.
    theta : float, default=0.5
        Weight in the relevance of the locality score, which needs no labels, beside the score from
        pairs of labelled rows.
    lam : float, default=0.1
        Weight of the redundancy penalty.
    tau : float, default=0.01
        Weight of the l1 penalty on w.
    random_state : int, RandomState or None, default=0
        Seeds k-means.

    Attributes
    ----------
    scores_ : ndarray of shape (n_features_in_,)
        Each feature's pairwise wins less its losses, with a fraction that breaks ties by mean rank.
    order_ : ndarray of shape (n_features_in_,)
        Feature indices from best to worst.

    References
    ----------
    Qing, Zheng, Zhang, Ren, Zeng and Li, "Semi-supervised feature selection with minimal redundancy
    based on group optimization strategy for multi-label data", Knowledge and Information Systems
    67(2) (2025) 1271-1308.
    """

    _non_negative = ("theta", "lam", "tau")
    _counts = ("k", "g")

    def __init__(
        self,
        n_features: int | None = None,
        *,
        k: int = 10,
        g: int = 5,
        theta: float = 0.5,
        lam: float = 0.1,
        tau: float = 0.01,
        random_state: Any = 0,
    ) -> None:
        self.n_features = n_features
        self.k = k
        self.g = g
        self.theta = theta
        self.lam = lam
        self.tau = tau
        self.random_state = random_state

    def _score(self, problem: Problem) -> Array:
        X, seed = problem.features, self._rng.randint(2**31 - 1)
        key = ("SFGR", self.k, self.g, seed)
        constraint, locality = problem.memo(key, lambda: self._cluster_scores(problem, seed))
        relevance = _standardised(constraint) + self.theta * _standardised(locality)
        relevance -= relevance.min(axis=1, keepdims=True)
        relevance *= safe_inverse(relevance.max(axis=1, keepdims=True))
        weights = self._weights(relevance, X.memo("SFGR", lambda: cosines(X.gram) ** 2))
        orders = [
            np.lexsort((X.columns, -rel, -w)) for w, rel in zip(weights, relevance, strict=True)
        ]
        positions = np.argsort(orders, axis=1).astype(np.int32)
        ahead = np.zeros((X.d, X.d), np.int16)
        for position in positions:
            ahead += position[:, None] < position
        wins = np.sign(2 * ahead - np.int16(len(positions))).sum(axis=1) + 1  # none loses to itself
        return wins - positions.mean(axis=0) / (2 * X.d)

    def _weights(self, relevance: Array, R: Array) -> Array:
        """Projected gradient steps, a row for each voter, until that row converges."""
        lipschitz = 1 + self.lam * R.sum(axis=1).max()
        weights, live = relevance.copy(), np.arange(len(relevance))
        for _ in range(_MAX_STEPS):
            w = weights[live]
            gradient = w + self.lam * (w @ R) - relevance[live] + self.tau
            weights[live] = np.maximum(0, w - gradient / lipschitz)
            live = live[np.abs(weights[live] - w).max(axis=1) > 1e-6]
            if not len(live):
                break
        return weights

    def _cluster_scores(self, problem: Problem, seed: int) -> tuple[Array, Array]:
        """Constraint and locality scores, a row for each cluster that has a labelled row."""
        X = problem.features
        groups = X.memo(("k-means", self.g, seed), lambda: self._cluster(X, seed))
        rows, S, variance = X.centred_rows(slice(None)), X.heat_graph(self.k), X.scatter / X.n
        labelled_rows, labelled_groups = rows[problem.labelled], groups[problem.labelled]
        constraint, locality = [], []
        for group in np.unique(labelled_groups):
            members = np.flatnonzero(labelled_groups == group)
            constraint.append(_constraint_score(labelled_rows, problem.Y_l, members))
            members = np.flatnonzero(groups == group)
            locality.append(2 * variance - _mean_gap(_gap_sums(S[members], rows, members)))
        return np.array(constraint) / np.sqrt(variance), np.array(locality) / np.sqrt(variance)

    def _cluster(self, X: Features, seed: int) -> Array:
        points = to_csr(X.values()) if X.is_sparse else X.values()
        with warnings.catch_warnings(), threadpool_limits(1):
            warnings.simplefilter("ignore", ConvergenceWarning)  # fewer distinct rows than clusters
            return KMeans(min(self.g, X.n), n_init=3, random_state=seed).fit_predict(points)


def _gap_sums(pairs: Sparse, rows: Array, members: Array) -> Array:
    """For each column, sum_ik A_ik (x_i - x_k)^2 with i among the members; then sum_ik A_ik."""
    weights = pairs.sum(axis=0)
    weights[members] += pairs.sum(axis=1)
    squares = np.einsum("i,ij,ij->j", weights, rows, rows)
    return np.append(squares - 2 * np.einsum("ij,ij->j", rows[members], pairs @ rows), pairs.sum())


def _mean_gap(sums: Array) -> Array:
    return sums[:-1] * safe_inverse(sums[-1:])


def _constraint_score(rows: Array, Y: Array, members: Array) -> Array:
    """Mean squared gap to rows that share no label, less that to rows that share one."""
    together = np.zeros(rows.shape[1] + 1)
    for block in np.array_split(members, -(-len(members) // _BLOCK_ROWS)):
        share = (Y[block] @ Y.T > 0).astype(np.float64)
        share[np.arange(len(block)), block] = 0
        together += _gap_sums(share, rows, block)
    own, n = rows[members], len(rows)
    gaps = (
        n * row_squares(own.T)
        + len(own) * row_squares(rows.T)
        - 2 * own.sum(axis=0) * rows.sum(axis=0)
    )
    return _mean_gap(np.append(gaps, len(own) * (n - 1)) - together) - _mean_gap(together)


def _standardised(scores: Array) -> Array:
    spread = scores.std(axis=1, keepdims=True)
    spread[spread < 1e-12 * np.abs(scores).max(axis=1, keepdims=True)] = 0
    return (scores - scores.mean(axis=1, keepdims=True)) * safe_inverse(spread)
