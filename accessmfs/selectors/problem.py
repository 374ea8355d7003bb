"""What a selector is given: the features, and the labels of the labelled rows."""

from functools import cached_property
from typing import Any

import numpy as np

from accessmfs.data.dataset import UNLABELLED
from accessmfs.errors import InputError
from accessmfs.numerics.arrays import Array, to_dense
from accessmfs.numerics.features import Features
from accessmfs.numerics.graphs import cosines
from accessmfs.numerics.memo import Memo


class Problem:
    """One feature matrix and one labelling. Fits that share it share what is memoised on it."""

    def __init__(self, features: Features, labels: Array, *, serves_grid: bool = False) -> None:
        self.features = features
        self.serves_grid = serves_grid  # so it is worth keeping what only a later fit could use
        self.labels = labels
        self.labelled = labels[:, 0] != UNLABELLED
        self.unlabelled = np.flatnonzero(~self.labelled)
        self.Y = np.maximum(labels, 0).astype(np.float64)  # zero in unlabelled rows
        self.Y_l = self.Y[self.labelled]
        self.memo = Memo(capacity=12)

    @cached_property
    def labelled_features(self) -> Features:
        return self.features.rows(self.labelled)

    @cached_property
    def supervised(self) -> "Problem":
        """The labelled rows alone, without the columns that are constant among them."""
        rows = np.flatnonzero(self.labelled)
        return Problem(Features.varying(self.features.source[rows]), self.labels[rows])

    @cached_property
    def label_cosines(self) -> Array:
        return cosines(self.Y_l.T @ self.Y_l)


def checked_labels(y: Any) -> Array:
    """An n x c matrix of 0, 1 and -1. A vector of classes gets one column for each class."""
    values = to_dense(y)
    if values.ndim == 1:
        values = _one_column_per_class(values)
    try:
        values = values.astype(np.float64)
    except (TypeError, ValueError):
        raise InputError("Y must hold numbers: 0 and 1, and -1 across an unlabelled row.") from None
    invalid = ~np.isin(values, (UNLABELLED, 0, 1))
    if invalid.any():
        row, column = np.argwhere(invalid)[0]
        raise InputError(
            f"Y must hold 0 and 1, and -1 across an unlabelled row, but Y[{row}, {column}] "
            f"is {values[row, column]:g}."
        )
    hidden = values == UNLABELLED
    mixed = hidden.any(axis=1) & ~hidden.all(axis=1)
    if mixed.any() or (hidden.any() and (values == 1).any() and not (values == 0).any()):
        found = f"row {mixed.argmax()} mixes -1 with other values" if mixed.any() else "Y has no 0"
        raise InputError(
            f"{found}. Labels are 0 (absent) or 1 (present), and -1 across a whole row marks "
            "it as unlabelled. If your labels are coded -1/+1, pass (Y > 0)."
        )
    if hidden.all():
        raise InputError("no row is labelled: every row of Y is -1.")
    return values.astype(np.int8)


def _one_column_per_class(y: Array) -> Array:
    known = np.array([value != UNLABELLED for value in y.tolist()])
    classes = np.unique(y[known])
    if classes.dtype.kind == "f" and np.any(classes % 1):
        raise InputError("Unknown label type: y is continuous, and classes are needed.")
    if set(classes.tolist()) <= {0, 1}:
        return y[:, None]
    return np.where(known[:, None], y[:, None] == classes, UNLABELLED)
