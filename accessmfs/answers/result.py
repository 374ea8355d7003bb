"""What `accessmfs.select` returns."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from accessmfs.numerics.arrays import Array

TABLES = (
    *("ranking", "check", "curve", "stability", "columns", "importance", "labels"),
    "predictions",
)


@dataclass(frozen=True, eq=False, repr=False)
class Answers:
    """What `select` found out about a table.

    Each data frame is the CSV file of its name, and is None if it was not asked for.

    Attributes
    ----------
    ranking : DataFrame
        The features, best first, with their scores.
    kept : list of str
        The names of the features to keep.
    summary : str
        What to keep, how good that is and how sure, in a few sentences.
    verdict : str or None
        "better than random", "no better than random", "nothing beats random", "too few rows to
        tell" or "every feature is kept".
    classifier : str or None
        The classifier that validated best, and so gives the figures and the predictions.
    overall_stability : float or None
        Nogueira's measure: 1 if every resample keeps the same features, and 0 for chance.
    check : DataFrame or None
        The selection's skill on held-out rows, beside that of all features and of baselines.
    curve : DataFrame or None
        Skill against the number of features.
    stability : DataFrame or None
        How often each feature is kept in resamples, and which are near copies.
    columns : DataFrame or None
        The permutation importance of each column of the table, with all its categories.
    importance : DataFrame or None
        The permutation importance of each kept feature for each label.
    labels : DataFrame or None
        How well each label is predicted, and by which feature most.
    predictions : DataFrame or None
        The labels and probabilities of the rows that have unknown labels.
    details : dict of str
        A sentence on each further answer, by topic.
    """

    ranking: pd.DataFrame
    kept: list[str]
    summary: str = ""
    verdict: str | None = None
    classifier: str | None = None
    overall_stability: float | None = None
    check: pd.DataFrame | None = None
    curve: pd.DataFrame | None = None
    stability: pd.DataFrame | None = None
    columns: pd.DataFrame | None = None
    importance: pd.DataFrame | None = None
    labels: pd.DataFrame | None = None
    predictions: pd.DataFrame | None = None
    details: dict[str, str] = field(default_factory=dict)
    _order: Array = field(default_factory=lambda: np.empty(0, int))  # the ranking's positions in X

    def __repr__(self) -> str:
        tables = ", ".join(name for name in TABLES if getattr(self, name) is not None)
        return f"{self.summary}\nData frames: {tables}.".strip()
