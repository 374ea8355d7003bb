"""Labels as callers pass them, checked and turned into 0, 1 and -1 for an unknown cell."""

import re
from collections import Counter
from itertools import combinations
from typing import Any

import numpy as np

from accessmfs.data.dataset import UNLABELLED
from accessmfs.errors import InputError, note
from accessmfs.numerics.arrays import Array, to_dense

_CODING = "Labels are 0 or 1, and -1 or NaN where unknown"
_RECODED = (
    " If you gave no 2, the cause is cross_val_predict with method='predict_proba', which "
    "renumbers the values of Y and so turns unknown into a class. Use method='predict', or fit "
    "and call predict_proba in a loop over LabelledKFold().split(X, Y)."
)


def marked_unknown(y: Any) -> Any:
    """`y` with -1 for NaN, None and pandas' NA, which scikit-learn's checks would refuse."""
    if y is None:
        return y
    values = to_dense(y)
    if values.dtype.kind in "US" and not isinstance(y, np.ndarray):
        values = np.array(y, dtype=object)  # or a NaN or -1 among the names would become a name
    if values.dtype.kind == "f":
        return np.where(np.isnan(values), UNLABELLED, values)
    if values.dtype.kind == "O":
        import pandas as pd

        return np.where(pd.isna(values), UNLABELLED, values)
    return values


def check_same_rows(**tables: Any) -> None:
    """Refuse pandas objects whose indexes hold the same rows in different orders.

    Aligning them would be a guess: after a shuffle and one `reset_index`, the order is right.
    """
    indexes = {name: table.index for name, table in tables.items() if hasattr(table, "iloc")}
    for (first, one), (second, other) in combinations(indexes.items(), 2):
        if not one.equals(other) and Counter(one) == Counter(other) and list(one) != list(other):
            raise InputError(
                f"{first} and {second} have the same index in different orders. To pair their rows "
                f"by index, pass {second}.loc[{first}.index]; by position, {second}.to_numpy()."
            )


def column_names(table: Any) -> list[Any] | None:
    return list(table.columns) if hasattr(table, "columns") else None


def in_label_order(values: Array, given: list[Any] | None, wanted: list[Any] | None) -> Array:
    """`values`, whose columns are named `given`, with them in the order `wanted`."""
    if given is None or wanted is None or len(given) != len(wanted):
        return values
    shared = set(given) & set(wanted)
    if all(a == b or shared.isdisjoint((a, b)) for a, b in zip(given, wanted, strict=True)):
        return values
    # Numbers may be names, or only a frame's default positions.
    if len(shared) < len(wanted) or not all(isinstance(name, str) for name in shared):
        raise InputError(
            f"the label columns {given} cannot be matched by name with {wanted}. "
            "Put them in the same order, or pass an array to pair them by position."
        )
    return values[:, [given.index(name) for name in wanted]]


def checked_labels(y: Any) -> Array:
    """An n x c matrix of 0, 1 and -1. A vector of classes gets one column for each class."""
    values = marked_unknown(y)
    return checked_cells(_one_column_per_class(values) if values.ndim == 1 else values)


def checked_cells(Y: Array) -> Array:
    """The n x c matrix as int8, if it holds 0, 1 and -1 and is not coded -1/+1."""
    if Y.dtype.kind not in "biuf":
        try:
            Y = Y.astype(np.float64)
        except (TypeError, ValueError):
            raise InputError(f"Y must hold numbers. {_CODING}.") from None
    absent, present, unknown = (np.equal(Y, value) for value in (0, 1, UNLABELLED))
    if (invalid := ~(absent | present | unknown)).any():
        row, column = np.argwhere(invalid)[0]
        cause = _RECODED if np.isin(Y, (0, 1, 2)).all() else ""
        raise InputError(f"{_CODING}, but Y[{row}, {column}] is {Y[row, column]:g}.{cause}")
    if unknown.all():
        raise InputError(f"no row is labelled: every cell of Y is unknown. {_CODING}.")
    if _looks_signed(absent, present, unknown):
        raise InputError(
            f"no row of Y has a 0 beside another value. {_CODING}. If yours are coded -1/+1, "
            "pass (Y > 0), and then set any unlabelled rows to -1."
        )
    return Y.astype(np.int8)


def _looks_signed(absent: Array, present: Array, unknown: Array) -> bool:
    """Whether -1 must mean absent: Y has no 0, or has them only as whole rows, left blank."""
    if not (unknown.any() and present.any()):
        return False
    only_blank_rows = np.array_equal(absent.any(axis=1), absent.all(axis=1))
    mixes_signs = (present.any(axis=1) & unknown.any(axis=1)).any()
    return bool(not absent.any() or (only_blank_rows and mixes_signs))


def labelled_rows(Y: Array) -> Array:
    """A mask of the rows that have any known cell."""
    return np.any(Y != UNLABELLED, axis=1)


def _one_column_per_class(y: Array) -> Array:
    known = np.array([value != UNLABELLED for value in y.tolist()], bool)
    classes = np.unique(y[known])
    if any(isinstance(value, float) and value % 1 for value in classes.tolist()):
        raise InputError("Unknown label type: y is continuous, and classes are needed.")
    if all(value in (0, 1) for value in classes.tolist()):
        return y[:, None]
    if example := _several_tags([str(value) for value in classes.tolist()]):
        note(
            f'y has values such as "{example}", which look like lists of tags, but each of its '
            f"{len(classes)} different values was taken as one class. For a label for each tag, "
            "pass y.str.get_dummies(sep=...), or read the table with load_dataset(labels=...)."
        )
    return np.where(known[:, None], y[:, None] == classes, UNLABELLED)


def _several_tags(names: list[str]) -> str | None:
    """A class name that looks like several tags. "New York" and "New Jersey" do not."""
    whole = set(names)
    uses = Counter(word for name in names for word in set(name.split()))
    for name in names:
        words = name.split()
        recombined = all(uses[word] > 1 for word in words) or not whole.isdisjoint(words)
        if re.search(r"\S\s*[,;|]\s*\S", name) or (len(words) > 1 and recombined):
            return name
    return None
