"""The Brier skill score, weighted over labels: the share of their variance that is explained.

AP compares labels within a row, so it is undefined for one label, and blind to a feature that
moves all labels together. Skill is 0 for guessing each label's usual share, and 1 for perfection.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from accessmfs.numerics.arrays import Array

SURE = 1.645  # standard errors: one-sided, at the 5% level
Choice = tuple[int, str]  # a count of features, and a classifier


class Difference(NamedTuple):
    size: float
    error: float

    @property
    def is_sure(self) -> bool:
        return self.size > SURE * self.error


def difference(errors: Array, baseline: Array, guessing: Array) -> Difference:
    """How much more skill `errors` has than `baseline`, row by row, with its standard error."""
    gaps = (baseline - errors) / guessing.mean()
    return Difference(float(gaps.mean()), float(gaps.std(ddof=1) / np.sqrt(len(gaps))))


def skill(errors: Array, guessing: Array) -> float:
    return difference(errors, guessing, guessing).size


def best_choice(errors: Mapping[Choice, Array]) -> Choice:
    return min(sorted(errors), key=lambda choice: errors[choice].sum())


def one_standard_error_choice(errors: Mapping[Choice, Array], guessing: Array) -> Choice:
    """The smallest count within one standard error of the best, and its better classifier."""
    best = errors[best_choice(errors)]
    gaps = {choice: difference(best, own, guessing) for choice, own in errors.items()}
    is_chance = (
        gain := difference(best, guessing, guessing)
    ).size <= gain.error  # none would do, too
    count = min(count for (count, _), gap in gaps.items() if is_chance or gap.size <= gap.error)
    return best_choice({choice: own for choice, own in errors.items() if choice[0] == count})


def nested_choices(errors: Mapping[Choice, Array], guessing: Array, folds: Array) -> list[Choice]:
    """For each fold, the choice made without its rows. `folds` is each row's fold."""
    others = (folds != fold for fold in range(folds.max() + 1))
    return [
        one_standard_error_choice(
            {choice: own[rows] for choice, own in errors.items()}, guessing[rows]
        )
        for rows in others
    ]
