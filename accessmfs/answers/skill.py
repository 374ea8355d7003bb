"""One measure for every table: the share of the labels' variance that predictions explain.

AP compares labels within a row, so it is undefined for one label, and blind to a feature that
moves all labels together. Skill is 0 for guessing each label's usual share, and 1 for perfection.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from accessmfs.numerics.arrays import Array

SURE = 1.645  # standard errors: one-sided, at the 5% level
Choice = tuple[int, str]  # a count of features, and a classifier


class Lead(NamedTuple):
    size: float
    error: float

    @property
    def is_sure(self) -> bool:
        return self.size > SURE * self.error


def lead(errors: Array, rival: Array, guessing: Array) -> Lead:
    """How much more skill `errors` has than `rival`, row by row, with its standard error."""
    gaps = (rival - errors) / guessing.mean()
    return Lead(float(gaps.mean()), float(gaps.std(ddof=1) / np.sqrt(len(gaps))))


def skill(errors: Array, guessing: Array) -> float:
    return lead(errors, guessing, guessing).size


def best_choice(errors: Mapping[Choice, Array]) -> Choice:
    return min(sorted(errors), key=lambda choice: errors[choice].sum())


def modest_choice(errors: Mapping[Choice, Array], guessing: Array) -> Choice:
    """The smallest count within one standard error of the best, and its better classifier."""
    best = errors[best_choice(errors)]
    gaps = {choice: lead(best, own, guessing) for choice, own in errors.items()}
    is_chance = (gain := lead(best, guessing, guessing)).size <= gain.error  # none would do, too
    count = min(count for (count, _), gap in gaps.items() if is_chance or gap.size <= gap.error)
    return best_choice({choice: own for choice, own in errors.items() if choice[0] == count})


def unflattered_choices(
    errors: Mapping[Choice, Array], guessing: Array, folds: Array
) -> list[Choice]:
    """For each fold, the choice made without its rows. `folds` is each row's fold."""
    others = (folds != fold for fold in range(folds.max() + 1))
    return [
        modest_choice({choice: own[rows] for choice, own in errors.items()}, guessing[rows])
        for rows in others
    ]
