"""Which rows are labelled and which are scored, and the seeds that decide it."""

import hashlib
import json
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from accessmfs.data.dataset import UNLABELLED
from accessmfs.data.label_matrix import labelled_rows
from accessmfs.errors import InputError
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
        """The library deals out labels in the order it meets them, leaving rare ones to luck."""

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
