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
    """Each data frame is the CSV file of its name; docs/answers.md explains them.

    What was not asked for is None.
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
    _order: Array = field(default_factory=lambda: np.empty(0, int))  # the ranking's positions in X

    def __repr__(self) -> str:
        tables = ", ".join(name for name in TABLES if getattr(self, name) is not None)
        return f"{self.summary}\nData frames: {tables}.".strip()
