"""Cross-validation for data in which only some rows are labelled."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.model_selection import BaseCrossValidator, KFold
from sklearn.utils import check_consistent_length

from accessmfs.data.label_matrix import labelled_rows, marked_unknown
from accessmfs.errors import InputError, check_count
from accessmfs.numerics.arrays import Array


class LabelledKFold(BaseCrossValidator):
    """K folds of the labelled rows. Each is tested once, after training on every other row.

    A row is labelled if any of its labels is known. The others are in every training set and in
    no test set. `shuffle` and `random_state` are those of scikit-learn's `KFold`.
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
