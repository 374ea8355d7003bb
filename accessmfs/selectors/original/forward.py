"""Forward: greedy selection for a ridge regression on all labels. Ours, not the paper's."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from accessmfs.data.outliers.robust_scaling import robustly_scaled
from accessmfs.numerics.arrays import Array, Matrix, csr_parts, row_squares, squared_norm
from accessmfs.numerics.features import Features
from accessmfs.numerics.linalg.dense import subtract_outer
from accessmfs.numerics.runtime.compiled import kernel, kernels_are_in_use
from accessmfs.selectors.greedy import StopsEarly
from accessmfs.selectors.problem import Problem

# A column's penalty, in its own sums of squares and in those of the mean column. The first lets
# features that overlap share the work, which helps neighbours; the second holds back rare ones.
_OWN_PENALTY, _COMMON_PENALTY = 0.5, 0.15
# Late picks add little, and a wide column blurs every distance. By this pick, a column of mean
# width has its gain halved.
_HALVED_BY = 150
NEAR_COPY = 0.95  # the squared correlation above which one feature stands for another
MOST_PICKS = 1000  # each pick keeps a row of d numbers
_CONSTANT = 1e-9  # a sum of squares that is only rounding
_SMALL = 2**21  # cells
_WHOLE_GRAM = 2048  # dense columns up to which X'X is cheaper at once than a column at a time


class Path(NamedTuple):
    order: Array  # every column: the picks, then the others by what they would add next
    gains: Array  # along `order`, as shares of the labels' variance, never rising
    is_new: Array  # along `order`: false for a constant column, or a near copy of an earlier pick
    constant: Array  # the columns that do not vary


def centred_labels(labels: Array) -> Array:
    """Each label less its mean over the known cells. An unknown cell is 0, and adds nothing."""
    known = labels >= 0
    means = (labels == 1).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    return np.where(known, labels - means, 0.0)


@kernel
def _products(rows: tuple, columns: tuple, j: int, sums: Array) -> Array:
    """Add to `sums` the products of sparse column j with every column."""
    for entry in range(columns[0][j], columns[0][j + 1]):
        row, value = np.int64(columns[1][entry]), columns[2][entry]
        for other in range(rows[0][row], rows[0][row + 1]):
            sums[rows[1][other]] += value * rows[2][other]
    return sums


def _uncompiled_products(rows: tuple, columns: tuple, j: int, sums: Array) -> Array:
    """The same terms in the same order, so that a small table need not wait for the compiler."""
    own = slice(*columns[0][j : j + 2])
    starts, stops = (rows[0][columns[1][own] + end].astype(int) for end in (0, 1))
    lengths = stops - starts
    entries = np.arange(lengths.sum()) + np.repeat(stops - lengths.cumsum(), lengths)
    np.add.at(sums, rows[1][entries], np.repeat(columns[2][own], lengths) * rows[2][entries])
    return sums


def _gram_columns(X: Features) -> Callable[[int], Array]:
    if not X.is_sparse:
        if X.d <= _WHOLE_GRAM:
            return X.gram.__getitem__
        centred = X.centred_rows(slice(None))
        return lambda j: centred[:, j] @ centred
    rows, columns = csr_parts(X.source), csr_parts(X.source.tocsc())
    is_small = X.n * X.d <= _SMALL and not kernels_are_in_use()
    products = _uncompiled_products if is_small else _products
    return lambda j: products(rows, columns, j, -X.n * X.mean[j] * X.mean)


def forward_path(values: Matrix, targets: Array, picks: int) -> Path:
    """Pivoted Cholesky on X'X plus the penalty, with the pivot that lowers the error most."""
    X = Features(values, np.arange(values.shape[1]))
    picks, gram_column = min(picks, X.d, MOST_PICKS), _gram_columns(X)
    cross, scatter = X.cross_products(targets), np.maximum(X.scatter, _CONSTANT)
    varies = scatter > _CONSTANT
    usual = scatter[varies].mean() if varies.any() else 1.0
    rest, width = (1 + _OWN_PENALTY) * scatter + _COMMON_PENALTY * usual, scatter / usual
    factor, overlap = np.empty((picks, X.d)), np.where(varies, 0.0, 2.0)
    order: list[int] = []
    gains, free = [], np.ones(X.d, bool)
    while True:
        step = len(order)
        # The norm over labels, not the sum: one clear fall outweighs many chance ones.
        gain = np.sqrt(row_squares(cross * cross)) / rest / (1 + step / _HALVED_BY * width)
        # The penalty would let a copy split its original's weight, so overlap counts against it.
        gain = np.where(overlap < NEAR_COPY, gain * (1 - overlap), -overlap)
        if step == picks:
            break
        j = int(np.argmax(np.where(free, gain, -np.inf)))
        order.append(j)
        gains.append(gain[j])
        free[j], products, pivot = False, gram_column(j), np.sqrt(rest[j])
        overlap = np.maximum(overlap, np.minimum(products**2 / (scatter * scatter[j]), 1))
        factor[step] = (products - factor[:step, j] @ factor[:step]) / pivot * free
        subtract_outer(cross, factor[step], cross[j] / pivot)
        rest -= factor[step] ** 2
    others = np.flatnonzero(free)
    others = others[np.argsort(-gain[others], kind="stable")]
    along = np.concatenate([gains, gain[others]])
    shares = np.minimum.accumulate(np.maximum(along, 0)) / max(squared_norm(targets), 1e-12)
    return Path(
        np.concatenate([np.array(order, int), others]), shares, along >= 0, np.flatnonzero(~varies)
    )


def ranking_keys(order: Array, scores: Array) -> Array:
    """Scores along `order` as the two rows that a built-in selector returns."""
    keys = np.empty((2, len(order)))
    keys[:, order] = scores, np.arange(len(order), 0, -1)
    return keys


class ForwardSelection(StopsEarly):
    """Adds the feature that most lowers a ridge regression's error over the known labels.

    It is this project's, not the paper's. It needs no scaling and no tuning, and ignores
    unlabelled rows.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to pick, and for `transform` to keep; None keeps all.

    Attributes
    ----------
    scores_ : ndarray of shape (d,)
        The share of the labels' variance that each feature adds, lowered where need be so that
        scores never rise along `order_`.
    order_ : ndarray of shape (d,)
        The features' positions: the picks, then the others by what they would add next.
    n_ranked_ : int
        How far `order_` is the same as it would be with a larger `n_features`.

    Examples
    --------
    >>> import numpy as np
    >>> from accessmfs.selectors import ForwardSelection
    >>> X = np.random.default_rng(0).random((200, 8))
    >>> Y = (X[:, [2, 5]] > 0.5).astype(int)
    >>> Y[120:] = -1  # unlabelled rows
    >>> ForwardSelection(n_features=2).fit(X, Y).get_support(indices=True).tolist()
    [2, 5]
    """

    status = "original"
    uses_partial_labels = True
    _scale_free = _supervised = True

    def __init__(self, n_features: int | None = None) -> None:
        self.n_features = n_features

    def _memory_needed(self, n: int, d: int, c: int) -> float:
        return 8.0 * (min(self.n_features or d, d, MOST_PICKS) * d + 4 * (n + d) * c)

    def _score(self, problem: Problem) -> Array:
        X = problem.features
        wanted = self.n_features or X.d
        path = forward_path(
            robustly_scaled(X, reduce_skew=True), centred_labels(problem.labels), wanted
        )
        if wanted < min(X.d, MOST_PICKS):
            self.n_ranked_ = wanted
        return ranking_keys(path.order, path.gains)
