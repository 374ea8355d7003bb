"""A loaded data set."""

import hashlib
import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from accessmfs.errors import InputError
from accessmfs.numerics.arrays import Array, Matrix, to_csr

UNLABELLED = -1


@dataclass(eq=False)
class Dataset:
    """Unscaled features X (dense or CSR) and labels Y: 0 or 1, and -1 across an unlabelled row.

    `notes` says which columns were dropped, expanded or filled while reading.
    """

    X: Matrix
    Y: Array
    feature_names: list[str]
    label_names: list[str]
    name: str = "data"
    notes: list[str] = field(default_factory=list)

    @property
    def labelled(self) -> Array:
        """A mask of the rows whose labels are known."""
        return self.Y[:, 0] != UNLABELLED

    def __repr__(self) -> str:
        (n, d), c = self.X.shape, self.Y.shape[1]
        known = int(self.labelled.sum())
        return f"<Dataset {self.name}: {n} rows ({known} labelled), {d} features, {c} labels>"


def content_checksum(data: Dataset) -> str:
    """SHA-256 of the values alone, whatever file and container they came in."""
    digest = hashlib.sha256(json.dumps([*data.X.shape, data.Y.shape[1]]).encode())
    for start in range(0, len(data.Y), 4096):
        block = to_csr(data.X[start : start + 4096])
        for part, kind in ((block.indptr, "<i8"), (block.indices, "<i8"), (block.data, "<f8")):
            digest.update(part.astype(kind).tobytes())
    digest.update(np.ascontiguousarray(data.Y, np.int8).tobytes())
    return digest.hexdigest()


def refuse_missing_labels(y: Any) -> None:
    """pandas reads an unlabelled row as NaN, and scikit-learn's error would not say what to do."""
    values = np.asarray(y)
    if values.dtype.kind == "f" and np.isnan(values).any():
        raise InputError("Y contains NaN. Mark an unlabelled row with -1, as in Y.fillna(-1).")
