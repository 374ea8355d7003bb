"""The kept features and their classifier, ready for new rows."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from accessmfs.data.dataset import UNLABELLED, Dataset
from accessmfs.data.formats.raw import as_pandas, is_frame
from accessmfs.data.scaling import Scaler
from accessmfs.errors import InputError, note
from accessmfs.evaluation.classifiers import ClassifierInput, build_classifier
from accessmfs.numerics.arrays import Array, Matrix, to_dense
from accessmfs.numerics.features import Features
from accessmfs.numerics.runtime.threads import own_threads

_LEAST_PROBABILITY = 1e-4


class Predictor:
    """Encodes, fills and scales new rows as the table's own were. `train` lets it predict."""

    def __init__(self, data: Dataset, kept: Array, scaling: str) -> None:
        self._positions = np.sort(kept)
        self._encoder = data.encoder and data.encoder.with_features(self._positions)
        self._names = [data.feature_names[position] for position in self._positions]
        self._ranked = np.searchsorted(self._positions, kept)
        self._scaler = Scaler(data.X[:, self._positions], scaling)
        self._label_names, self._classes = data.label_names, list(_class_groups(data))
        self._model: Any = None

    def train(self, data: Dataset, rows: Array, classifier: str) -> None:
        with own_threads():
            X = self._scaler.transform(data.X[:, self._positions])
            self._input = ClassifierInput(classifier, Features.varying(X))
            X = self._input.transform(X[rows])
            self._model = build_classifier(classifier).fit(X, data.Y[rows])

    def transform(self, new: Any) -> pd.DataFrame:
        X = to_dense(self._scaler.transform(self._encoded(new)))[:, self._ranked]
        return pd.DataFrame(X, _index(new, len(X)), [self._names[place] for place in self._ranked])

    def predict(self, new: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The labels, and their probabilities."""
        if self._model is None:
            raise InputError("no classifier was trained. Call select with check=True to get one.")
        X = self._encoded(new)
        unknown = np.full((X.shape[0], len(self._label_names)), UNLABELLED)
        labels, probabilities = self._completed(X, unknown)
        index, names = _index(new, len(labels)), self._label_names
        return pd.DataFrame(labels, index, names), pd.DataFrame(probabilities, index, names)

    def complete(self, data: Dataset, rows: Array) -> tuple[Array, Array]:
        """The labels and probabilities of the table's own rows."""
        return self._completed(data.X[:, self._positions][rows], data.Y[rows])

    def _encoded(self, new: Any) -> Matrix:
        if isinstance(new, str | os.PathLike):
            new = Path(new).expanduser()
        elif not is_frame(new):
            raise InputError(f"give a DataFrame or a path, not a {type(new).__name__}.")
        if self._encoder is None:
            return self._by_feature_name(as_pandas(new))
        X, _, notes = self._encoder.transform(new)
        for text in notes:
            note(text)
        return X

    def _by_feature_name(self, new: Any) -> Array:
        start = "the data was not read from a table, so new rows must"
        if not isinstance(new, pd.DataFrame):
            raise InputError(f"{start} be a DataFrame with the features' names.")
        for name in self._names:
            if name not in new:
                raise InputError(f'the new rows lack the kept column "{name}".')
        X = new[self._names].apply(pd.to_numeric, errors="coerce").to_numpy(float, na_value=np.nan)
        for column in np.flatnonzero(~np.isfinite(X).all(axis=0)):
            raise InputError(f'{start} have a number in every cell of "{self._names[column]}".')
        return X

    def _completed(self, X: Matrix, known: Array) -> tuple[Array, Array]:
        """A known cell keeps its value, and only it has a probability of exactly 0 or 1."""
        found = np.empty(known.shape)
        if len(known):
            with own_threads():
                found = self._model.predict_proba(self._input.transform(self._scaler.transform(X)))
        bounds = (_LEAST_PROBABILITY, 1 - _LEAST_PROBABILITY)
        found = np.where(known >= 0, known, found.clip(*bounds))
        is_true = found >= 0.5
        for members in self._classes:
            own, is_known = found[:, members], known[:, members] >= 0
            likeliest = np.arange(len(members)) == own.argmax(axis=1)[:, None]
            is_true[:, members] = np.where(is_known, own == 1, likeliest)
            left = 1 - np.sum(own * is_known, axis=1, keepdims=True)
            shares = own * left / np.maximum(np.sum(own * ~is_known, axis=1, keepdims=True), 1e-12)
            found[:, members] = np.where(is_known, own, shares.clip(*bounds))
        return is_true.astype(int), found


def _index(new: Any, rows: int) -> pd.Index | None:
    """A last row of totals is not read."""
    return new.index[:rows] if isinstance(new, pd.DataFrame) else None


def _class_groups(data: Dataset) -> Iterator[Array]:
    """The labels that come from one class column: just one of them is true in every known row."""
    prefixes = [name.partition("=")[0] if "=" in name else "" for name in data.label_names]
    groups = pd.factorize(np.array(prefixes, object))[0]
    for members in (np.flatnonzero(groups == group) for group in np.unique(groups)):
        Y = data.Y[:, members]
        whole = Y[(Y >= 0).all(axis=1)]
        if len(members) > 1 and len(whole) and (whole.sum(axis=1) == 1).all():
            yield members
