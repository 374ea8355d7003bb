"""A loaded data set."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from accessmfs.numerics.arrays import Array, Matrix, to_csr

UNLABELLED = -1


class Identifier(NamedTuple):
    """A column that names the rows. Its values are text, exactly as in the file."""

    name: str
    values: list[str]


@dataclass(eq=False)
class Dataset:
    """Unscaled features X (dense or CSR) and labels Y: 0, 1, or -1 where a cell is unknown.

    `notes` says which columns were dropped, expanded or filled while reading.
    `feature_columns` names the file's column that each feature came from. `identifier` is the
    column named by `key=` or `keep=`, or else the first one dropped as an identifier; it is
    written with the data only if `keep_identifier` is set, as `keep=` does.
    """

    X: Matrix
    Y: Array
    feature_names: list[str]
    label_names: list[str]
    name: str = "data"
    notes: list[str] = field(default_factory=list)
    feature_columns: list[str] | None = None
    identifier: Identifier | None = None
    keep_identifier: bool = False

    @property
    def labelled(self) -> Array:
        """A mask of the rows that have any known label cell."""
        return (self.Y != UNLABELLED).any(axis=1)

    def with_features(self, columns: Sequence[int] | Array) -> "Dataset":
        """The same rows and labels, with only the features at these positions."""
        origins = self.feature_columns
        return replace(
            self,
            X=self.X[:, columns],
            feature_names=[self.feature_names[index] for index in columns],
            feature_columns=None if origins is None else [origins[index] for index in columns],
            notes=list(self.notes),
        )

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
