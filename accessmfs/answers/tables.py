"""Each answer as a data frame."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from accessmfs.answers.held_out import Explained, squared_errors
from accessmfs.answers.predictor import Predictor
from accessmfs.answers.sampling import Sample
from accessmfs.answers.skill import LEVEL, Choice, Guessing
from accessmfs.answers.validation import Baselines, Validation
from accessmfs.answers.verdicts import ALL_KEPT, FEWEST_TRUE, GOOD, NO_BETTER
from accessmfs.data.checks.columns import best_threshold, column_codes
from accessmfs.data.dataset import Dataset
from accessmfs.data.formats.raw_table import unique_names
from accessmfs.numerics.arrays import Array, to_dense
from accessmfs.numerics.features import Features

_MISSED_LEVEL = 0.01  # the chance of naming a missed feature when there is none
_MISSED_SHARE = 0.2  # of a label's variance, for a feature to be worth naming


def curve(validation: Validation, baselines: Baselines, choice: Choice) -> pd.DataFrame:
    counts = sorted(count for count, classifier in validation.scores if classifier == choice[1])
    scores = {count: validation.score((count, choice[1])) for count in counts}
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


def columns(
    data: Dataset,
    validation: Validation,
    baselines: Baselines,
    folds: Sequence[Explained],
    kept: Array,
    permuted: Array,
) -> pd.DataFrame:
    """The classifier never sees a column that is left out, so a ridge regression scores those."""
    assert baselines.column_losses is not None
    (groups, names), (losses, errors) = column_codes(data), baselines.column_losses.copy()
    starts = np.cumsum([0, *(len(fold.kept) for fold in folds)])
    rows = np.concatenate([start + fold.rows for start, fold in zip(starts, folds, strict=False)])
    guessing = validation.guessing.of_rows(rows)
    for column in np.unique(groups[permuted]).tolist():
        rises = np.concatenate([f.columns.get(column, np.zeros(len(f.rows))) for f in folds])
        losses[column], errors[column], _ = guessing.difference(0 * rises, rises)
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
    data: Dataset,
    validation: Validation,
    folds: Sequence[Explained],
    losses: pd.DataFrame,
    overall: str,
) -> pd.DataFrame:
    """As for all labels together, the lower of the folds' skill and the kept features' own."""
    both = [np.concatenate([fold[which] for fold in folds]) for which in (0, 1)]
    # Unless the labels as a whole are predicted, one among many must stand out further.
    level = LEVEL / (1 if overall in (GOOD, ALL_KEPT, NO_BETTER) else len(data.label_names))
    rows = []
    for j, name in enumerate(data.label_names):
        known = validation.Y[:, j] >= 0
        truth, guesses = validation.Y[known, j], validation.guesses[known, j]
        rarer, skill, area, verdict = min(truth.sum(), (1 - truth).sum()), np.nan, np.nan, ""
        if rarer:
            guessing = Guessing((guesses - truth) ** 2, validation.guessing.of_rows(known).clusters)
            gains = [guessing.difference((own[known, j] - truth) ** 2) for own in both]
            lower = int(gains[1].size < gains[0].size)
            skill, area = gains[lower].size, roc_auc_score(truth, both[lower][known, j] - guesses)
            is_sure = all(gain.size > gain.margin(level) for gain in gains)
            verdict = "predicted" if is_sure else "not predicted"
        verdict = "too rare to tell" if rarer < FEWEST_TRUE else verdict
        costs = losses.iloc[:, j + 1]
        top = losses.iloc[costs.argmax(), 0] if verdict == "predicted" and costs.max() > 0 else ""
        counts = (int((data.Y[:, j] >= 0).sum()), int((data.Y[:, j] == 1).sum()))
        rows.append((name, *counts, skill, area, verdict, top))
    header = ["label", "known", "true", "skill", "AUC", "verdict", "top_feature"]
    return pd.DataFrame(rows, columns=header)


def missed_features(
    data: Dataset, sample: Sample, labels: pd.DataFrame, kept: Array
) -> dict[str, str]:
    """For each label that is not predicted, a feature left out that goes with it beyond doubt."""
    rows, groups = np.flatnonzero(data.labelled[sample.rows]), sample.dependence.groups
    if groups is not None:
        rows = rows[np.unique(groups[rows], return_index=True)[1]]
    X, Y = Features.varying(data.X[sample.rows[rows]]), data.Y[sample.rows[rows]]
    unserved, found = np.flatnonzero(labels.verdict != "predicted").tolist(), {}
    if not X.d or not unserved:
        return {}
    least = np.log(X.d * len(unserved) * np.sqrt(len(rows)) / _MISSED_LEVEL)
    for j in unserved:
        known = Y[:, j] >= 0
        targets = np.where(known, Y[:, j] - Y[known, j].sum() / max(known.sum(), 1), 0)
        strengths = X.cross_products(targets[:, None])[:, 0] ** 2 / X.scatter
        feature = X.columns[np.argmax(np.where(np.isin(X.columns, kept), -1, strengths))]
        cut = best_threshold(to_dense(X.source[:, [feature]])[known, 0], Y[known, j])
        if (
            feature not in kept
            and cut.log_likelihood_ratio > least
            and cut.explained > _MISSED_SHARE
        ):
            found[data.label_names[j]] = data.feature_names[feature]
    return found


def readings(data: Dataset) -> pd.DataFrame:
    """Data that came from no table has only its features and labels to show."""
    rows: Sequence[tuple] = data.readings or [
        *((name, "feature", "number", 0, "") for name in column_codes(data)[1]),
        *(
            (name, "label", "0/1", int((cells < 0).sum()), "")
            for name, cells in zip(data.label_names, data.Y.T, strict=True)
        ),
    ]
    return pd.DataFrame(rows, columns=["column", "role", "type", "missing", "reason"])


def predictions(data: Dataset, predictor: Predictor) -> pd.DataFrame:
    rows = np.flatnonzero((data.Y < 0).any(axis=1))
    filled, probabilities = predictor.complete(data, rows)
    key = data.identifier
    derived = [f"{name}_probability" for name in data.label_names]
    *names, first = unique_names([*data.label_names, *derived, key.name if key else "row"], [])
    cells = {first: [key.values[row] for row in rows] if key else rows + 1}
    cells |= dict(zip(names, [*filled.T, *probabilities.T], strict=True))
    return pd.DataFrame(cells, index=rows)
