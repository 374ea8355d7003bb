"""Forward: greedy selection for a ridge regression on all labels. Ours, not the paper's."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from accessmfs.data.outliers.robust_scaling import robustly_scaled
from accessmfs.numerics.arrays import Array, Matrix, csr_parts, row_squares, squared_norm
from accessmfs.numerics.features import Features
from accessmfs.numerics.linalg.dense import subtract_outer
from accessmfs.numerics.runtime.compiled import kernel, kernels_are_in_use
from accessmfs.selectors.greedy import StopsEarly
from accessmfs.selectors.original.fixed import KeepsFixed
from accessmfs.selectors.problem import Problem

# A column's penalty, in its own sums of squares and in those of the mean column. The first lets
# features that overlap share the work, which helps neighbours; the second holds back rare ones.
_OWN_PENALTY, _COMMON_PENALTY = 0.5, 0.15
# Late picks add little, and a wide column blurs every distance. By this pick, a column of mean
# width has its gain halved.
HALVED_BY = 150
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


class GrowingRidge:
    """A ridge regression that takes in one column at a time, by pivoted Cholesky on X'X.

    For each column that is not yet in it, `cross` holds its products with the residuals, and
    `rest` its penalised sum of squares, less what the regression explains of it. So taking it in
    would lower the penalised errors by `cross**2 / rest`.
    """

    def __init__(self, X: Features, cross: Array, diagonal: Array, capacity: int) -> None:
        self.cross, self.rest, self.free = cross.copy(), diagonal.copy(), np.ones(X.d, bool)
        self.taken: list[int] = []
        self._gram_column, self._factor = _gram_columns(X), np.empty((capacity, X.d))

    def take(self, j: int) -> Array:
        """Take column j in, and return its products with every column."""
        step, factor = len(self.taken), self._factor
        self.taken.append(j)
        self.free[j], products, pivot = False, self._gram_column(j), np.sqrt(self.rest[j])
        factor[step] = (products - factor[:step, j] @ factor[:step]) / pivot * self.free
        subtract_outer(self.cross, factor[step], self.cross[j] / pivot)
        self.rest -= factor[step] ** 2
        return products


def forward_path(values: Matrix, targets: Array, picks: int, fixed: Sequence[int] = ()) -> Path:
    """After the `fixed` columns, each pick is the one that lowers the error most."""
    X = Features(values, np.arange(values.shape[1]))
    picks, scatter = max(min(picks, X.d, MOST_PICKS), len(fixed)), np.maximum(X.scatter, _CONSTANT)
    varies = scatter > _CONSTANT
    usual = scatter[varies].mean() if varies.any() else 1.0
    diagonal, width = (1 + _OWN_PENALTY) * scatter + _COMMON_PENALTY * usual, scatter / usual
    ridge = GrowingRidge(X, X.cross_products(targets), diagonal, picks)
    gains, overlap = [], np.where(varies, 0.0, 2.0)
    for step in range(picks + 1):
        # The norm over labels, not the sum: one clear fall outweighs many chance ones.
        gain = np.sqrt(row_squares(ridge.cross**2)) / ridge.rest / (1 + step / HALVED_BY * width)
        # The penalty would let a copy split its original's weight, so overlap counts against it.
        gain = np.where(overlap < NEAR_COPY, gain * (1 - overlap), -overlap)
        if step < picks:
            j = fixed[step] if step < len(fixed) else np.where(ridge.free, gain, -np.inf).argmax()
            gains.append(gain[j])
            shared = ridge.take(int(j)) ** 2 / (scatter * scatter[j])
            overlap = np.maximum(overlap, np.minimum(shared, 1))
    order, along = completed(ridge.taken, gains, gain, len(fixed))
    shares = never_rising(along) / max(squared_norm(targets), 1e-12)
    return Path(order, shares, along >= 0, np.flatnonzero(~varies))


def completed(picks: list[int], gains: list, next_gains: Array, fixed: int) -> tuple[Array, Array]:
    """The picks, then the others by what they would add next; and the gains along that order."""
    others = np.setdiff1d(np.arange(len(next_gains)), picks)
    others = others[np.argsort(-next_gains[others], kind="stable")]
    along = np.concatenate([gains, next_gains[others]])
    along[:fixed] = along.max(initial=0)
    return np.concatenate([np.array(picks, int), others]), along


def never_rising(gains: Array) -> Array:
    return np.minimum.accumulate(np.maximum(gains, 0))


def ranking_keys(order: Array, scores: Array) -> Array:
    """Scores along `order` as the two rows that a built-in selector returns."""
    keys = np.empty((2, len(order)))
    keys[:, order] = scores, np.arange(len(order), 0, -1)
    return keys


class ForwardSelection(KeepsFixed, StopsEarly):
    """Adds the feature that most lowers a ridge regression's error over the known labels.

    It is this project's, not the paper's. It needs no scaling and no tuning. Unlabelled rows
    only add to what it knows of the features' spreads and correlations.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to pick, and for `transform` to keep; None keeps all.
    fixed_features : list of int or str, optional
        Features that are always kept, by position, or by name if X is a data frame. They rank
        first and count toward `n_features`, and the others are chosen given them.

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

    def __init__(
        self, n_features: int | None = None, *, fixed_features: Sequence[int | str] | None = None
    ) -> None:
        self.n_features = n_features
        self.fixed_features = fixed_features

    def _memory_needed(self, n: int, d: int, c: int) -> float:
        return 8.0 * (min(self.n_features or d, d, MOST_PICKS) * d + 4 * (n + d) * c)

    def _score(self, problem: Problem) -> Array:
        X = problem.features
        wanted = self.n_features or X.d
        values, targets = robustly_scaled(X, reduce_skew=True), centred_labels(problem.labels)
        path = forward_path(values, targets, wanted, self._varying_fixed(problem))
        if wanted < min(X.d, MOST_PICKS):
            self.n_ranked_ = wanted
        return ranking_keys(path.order, path.gains)
