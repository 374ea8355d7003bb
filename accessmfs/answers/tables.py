"""Each answer as a data frame."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from accessmfs.answers.held_out import Explained, squared_errors
from accessmfs.answers.skill import Choice, Difference, difference
from accessmfs.answers.validation import Baselines, Validation
from accessmfs.data.dataset import Dataset
from accessmfs.data.formats.raw_table import unique_names
from accessmfs.numerics.arrays import Array

_FEWEST_TRUE = 5  # held-out rows, below which a label is not judged
_LEAST_PROBABILITY = 1e-4


def curve(validation: Validation, baselines: Baselines, choice: Choice) -> pd.DataFrame:
    scores = {count: validation.score((count, choice[1])) for count in sorted(validation.kept)}
    best, whole = max(scores.values(), key=validation.skill), baselines.all_features
    rows = [
        {
            "n_features": count,
            "skill": validation.skill(score),
            "standard_error": validation.difference(best, score).error,
            "all_features": validation.skill(whole),
            "random": validation.skill(baselines.random[count]),
            "AP": score.AP,
            "all_features_AP": whole.AP,
            "random_AP": baselines.random[count].AP,
            "kept": count == choice[0],
        }
        for count, score in scores.items()
    ]
    return pd.DataFrame(rows)


def stability(
    data: Dataset, order: Array, count: int, shares: Array, copies: dict[int, tuple[int, float]]
) -> pd.DataFrame:
    names, rows = data.feature_names, []
    for place, index in enumerate(order.tolist()):
        original, correlation = copies.get(index, (None, np.nan))
        if place < count or shares[index] or original is not None:
            follows = "" if original is None else names[original]
            rows.append((names[index], place < count, shares[index], follows, correlation))
    return pd.DataFrame(rows, columns=["feature", "kept", "stability", "copy_of", "correlation"])


def column_groups(data: Dataset) -> tuple[Array, list[str]]:
    """Each feature's column in the file, as a position in the list of those columns."""
    groups, names = pd.factorize(np.array(data.feature_columns or data.feature_names, object))
    return groups, list(names)


def columns(data: Dataset, scores: Array, kept: Array) -> pd.DataFrame:
    (groups, names), (losses, errors) = column_groups(data), scores
    order = np.argsort(-losses, kind="stable")
    return pd.DataFrame(
        {
            "rank": np.arange(1, len(order) + 1),
            "column": [names[group] for group in order],
            "score": losses[order],
            "standard_error": errors[order],
            "features": np.bincount(groups)[order],
            "kept": np.bincount(groups[kept], minlength=len(names))[order],
        }
    )


def importance(
    data: Dataset, validation: Validation, folds: Sequence[Explained], features: Array
) -> pd.DataFrame:
    """In each label's own skill, averaged over the folds whose own ranking kept the feature."""
    Y = validation.Y
    variances = squared_errors(validation.guesses, Y).sum(axis=0) / np.maximum((Y >= 0).sum(0), 1)
    variances[~((Y == 1).any(axis=0) & (Y == 0).any(axis=0))] = np.nan
    losses = np.zeros((len(features), Y.shape[1]))
    for row, index in enumerate(features.tolist()):
        if found := [fold.importance[index] for fold in folds if index in fold.importance]:
            losses[row] = np.mean(found, axis=0)
    first, *labels = unique_names(["feature", *data.label_names], [])
    frame = pd.DataFrame(losses / variances, columns=labels)
    frame.insert(0, first, [data.feature_names[index] for index in features])
    return frame


def labels(
    data: Dataset, validation: Validation, folds: Sequence[Explained], losses: pd.DataFrame
) -> pd.DataFrame:
    probabilities, rows = np.concatenate([fold.probabilities for fold in folds]), []
    for j, name in enumerate(data.label_names):
        known = validation.Y[:, j] >= 0
        truth, own, guesses = (
            values[known, j] for values in (validation.Y, probabilities, validation.guesses)
        )
        rarer, gain, area = min(truth.sum(), (1 - truth).sum()), Difference(np.nan, np.nan), np.nan
        if rarer:
            guessing = (guesses - truth) ** 2
            gain = difference((own - truth) ** 2, guessing, guessing)
            area = roc_auc_score(truth, own - guesses)
        verdict = "predicted" if gain.is_sure else "not predicted"
        verdict = "too rare to tell" if rarer < _FEWEST_TRUE else verdict
        costs = losses.iloc[:, j + 1]
        top = losses.iloc[costs.argmax(), 0] if verdict == "predicted" and costs.max() > 0 else ""
        counts = (int((data.Y[:, j] >= 0).sum()), int((data.Y[:, j] == 1).sum()))
        rows.append((name, *counts, gain.size, area, verdict, top))
    header = ["label", "known", "true", "skill", "AUC", "verdict", "top_feature"]
    return pd.DataFrame(rows, columns=header)


def _class_groups(data: Dataset) -> Iterator[Array]:
    """The labels that come from one class column: just one of them is true in every known row."""
    prefixes = [name.partition("=")[0] if "=" in name else "" for name in data.label_names]
    groups = pd.factorize(np.array(prefixes, object))[0]
    for members in (np.flatnonzero(groups == group) for group in np.unique(groups)):
        Y = data.Y[:, members]
        whole = Y[(Y >= 0).all(axis=1)]
        if len(members) > 1 and len(whole) and (whole.sum(axis=1) == 1).all():
            yield members


def predictions(data: Dataset, rows: Array, probabilities: Array) -> pd.DataFrame:
    """A known cell keeps its value, and only a known cell has a probability of exactly 0 or 1."""
    known = data.Y[rows]
    probabilities = np.where(
        known >= 0, known, np.clip(probabilities, _LEAST_PROBABILITY, 1 - _LEAST_PROBABILITY)
    )
    is_true = probabilities >= 0.5
    for members in _class_groups(data):
        own, is_known = probabilities[:, members], known[:, members] >= 0
        likeliest = np.arange(len(members)) == own.argmax(axis=1)[:, None]
        is_true[:, members] = np.where(is_known, own == 1, likeliest)
        left = 1 - np.sum(own * is_known, axis=1, keepdims=True)
        shares = own * left / np.maximum(np.sum(own * ~is_known, axis=1, keepdims=True), 1e-12)
        probabilities[:, members] = np.where(
            is_known, own, shares.clip(_LEAST_PROBABILITY, 1 - _LEAST_PROBABILITY)
        )
    key = data.identifier
    derived = [f"{name}_probability" for name in data.label_names]
    *names, first = unique_names([*data.label_names, *derived, key.name if key else "row"], [])
    cells = {first: [key.values[row] for row in rows] if key else rows + 1}
    cells |= dict(zip(names, [*is_true.T.astype(int), *probabilities.T], strict=True))
    return pd.DataFrame(cells, index=rows)
