"""Every way that rows are split into labelled and held-out ones, and the seeds that decide it."""

import hashlib
import json
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from sklearn.model_selection import BaseCrossValidator, KFold
from sklearn.utils import check_consistent_length

from accessmfs.data.dataset import UNLABELLED
from accessmfs.data.label_matrix import labelled_rows, marked_unknown
from accessmfs.errors import InputError, check_count
from accessmfs.numerics.arrays import Array

SPLITS = ("random", "stratified")


class Split(NamedTuple):
    """Sorted row indices. Rows in neither part are unlabelled and are not scored."""

    labelled: Array
    held_out: Array

    def visible_labels(self, Y: Array) -> Array:
        visible = np.full(Y.shape, UNLABELLED, np.int8)
        visible[self.labelled] = Y[self.labelled]
        return visible


def derive_seed(seed: int, *axes: object) -> int:
    """A seed that depends on the named axes alone, and so not on the order of work."""
    return int.from_bytes(hashlib.sha256(json.dumps([seed, *axes]).encode()).digest()[:4], "big")


def held_out_count(known: int, ratio: float) -> int:
    """floor((1 - ratio) n) in exact arithmetic: in floats, (1 - 0.9) * 10 is just under 1."""
    return math.floor((1 - Fraction(ratio).limit_denominator(10**9)) * known)


def check_split_sizes(known: int, ratio: float, *, validation: bool = False) -> None:
    test = held_out_count(known, ratio)
    fewest = 4 if validation else 2
    if test < 1 or known - test < fewest:
        raise InputError(
            f"ratio={ratio:g} splits the {known} rows with known labels into {known - test} "
            f"labelled and {test} test rows; at least {fewest} and 1 are needed."
        )


def draw_split(Y: Array, ratio: float, seed: int, kind: str = "random") -> Split:
    """Only rows with a known label can be test rows."""
    rows = np.random.RandomState(seed).permutation(np.flatnonzero(labelled_rows(Y)))
    count = held_out_count(len(rows), ratio)
    if kind == "stratified":
        rows = rows[_stratified_order(Y[rows] == 1, count / len(rows), seed)]
    return Split(np.sort(rows[count:]), np.sort(rows[:count]))


def hide_quarter(labelled: Array, seed: int) -> Split:
    """The validation split, drawn from the labelled rows alone."""
    rows = np.random.RandomState(seed).permutation(labelled)
    count = max(1, len(rows) // 4)
    return Split(np.sort(rows[count:]), np.sort(rows[:count]))


def _stratified_order(Y: Array, test_share: float, seed: int) -> Array:
    """Test rows first. The folds can miss their sizes by a few rows; the caller's cut is exact."""
    from skmultilearn.model_selection import IterativeStratification

    class RarestFirst(IterativeStratification):
        """The library takes labels in the order it meets them, leaving rare ones to luck."""

        def _prepare_stratification(self, y: Array) -> tuple:
            *before, rows_by_label, folds = super()._prepare_stratification(y)
            ordered = sorted(rows_by_label.items(), key=lambda item: len(item[1]))
            return (*before, dict(ordered), folds)

    shares = [test_share, 1 - test_share]
    state = np.random.get_state()  # the splitter takes no seed, and uses the global generator
    np.random.seed(seed)
    try:
        splitter = RarestFirst(2, order=1, sample_distribution_per_fold=shares)
        labelled, test = next(splitter.split(np.zeros((len(Y), 1)), Y.astype(np.int64)))
    finally:
        np.random.set_state(state)
    return np.concatenate([test, labelled])


def stratified_parts(Y: Array, rows: Array, count: int, rng: np.random.Generator) -> list[Array]:
    """`rows` in equal parts. Sorting by each row's rarest label spreads every label evenly."""
    rows = rng.permutation(rows)
    true = Y[rows] == 1
    place = np.argsort(np.argsort(true.sum(axis=0), kind="stable"))
    rows = rows[np.argsort(np.where(true, place, len(place)).min(axis=1), kind="stable")]
    return [np.sort(rows[part::count]) for part in range(count)]


class LabelledKFold(BaseCrossValidator):
    """K folds of the labelled rows. Each is tested once, after training on every other row.

    A row is labelled if any of its labels is known. The others are in every training set and in
    no test set.

    Parameters
    ----------
    n_splits : int, default 5
        The number of folds.
    shuffle : bool, default False
        Whether to shuffle the labelled rows first.
    random_state : int or RandomState, optional
        Decides the shuffle.

    Examples
    --------
    >>> from accessmfs import LabelledKFold
    >>> X, y = [[0], [1], [2], [3], [4]], [1, 0, -1, 1, 0]
    >>> [(train.tolist(), test.tolist()) for train, test in LabelledKFold(2).split(X, y)]
    [([2, 3, 4], [0, 1]), ([0, 1, 2], [3, 4])]
    """

    def __init__(
        self, n_splits: int = 5, *, shuffle: bool = False, random_state: Any = None
    ) -> None:
        check_count("n_splits", n_splits, minimum=2)
        self.n_splits = n_splits
        self.shuffle = shuffle
        self.random_state = random_state
        self._folds()  # checks the other two

    def _folds(self) -> KFold:
        return KFold(self.n_splits, shuffle=self.shuffle, random_state=self.random_state)

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        return self.n_splits

    def _iter_test_indices(
        self, X: Any = None, y: Any = None, groups: Any = None
    ) -> Iterator[Array]:
        if y is None:
            raise InputError("LabelledKFold needs y, to see which rows are labelled.")
        if groups is not None:
            raise InputError("LabelledKFold does not keep groups together; leave out groups.")
        check_consistent_length(X, y)
        Y = marked_unknown(y)
        rows = np.flatnonzero(labelled_rows(Y.reshape(len(Y), -1)))
        if len(rows) < self.n_splits:
            raise InputError(f"n_splits is {self.n_splits}, but {len(rows)} row(s) are labelled.")
        for _, test in self._folds().split(rows):
            yield rows[test]
