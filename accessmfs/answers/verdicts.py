"""Whether a selection beats random features, and what to do if it does not."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from accessmfs.answers.held_out import Score
from accessmfs.answers.skill import Choice, Difference
from accessmfs.answers.validation import Baselines, Validation

GOOD, NO_BETTER, NOTHING, UNCLEAR, ALL_KEPT = (
    *("better than random", "no better than random", "nothing beats random"),
    *("too few rows to tell", "every feature is kept"),
)
_FEWEST_ROWS, _FEWEST_TRUE = 25, 5  # held out; true, and false, in the best-known label
_NOTABLE = 0.03  # a gap in skill that would matter, if it were sure


class Check(NamedTuple):
    verdict: str
    table: pd.DataFrame  # the method first, then its baselines
    rows: int
    forward_leads: bool


def check(
    validation: Validation, choice: Choice, score: Score, baselines: Baselines, features: int
) -> Check:
    count, Y = choice[0], validation.Y

    def over_random(own: Score) -> Difference:
        size, error = validation.difference(own, baselines.random[count])
        return Difference(size, float(np.hypot(error, baselines.random_error)))

    def is_useful(own: Score) -> bool:
        return validation.difference(own).is_sure

    rarer = np.minimum((Y == 1).sum(axis=0), (Y == 0).sum(axis=0))
    if len(Y) < _FEWEST_ROWS or rarer.max() < _FEWEST_TRUE:
        verdict = UNCLEAR
    elif count < features and over_random(score).is_sure and is_useful(score):
        verdict = GOOD
    elif min(over_random(score).size, validation.skill(score)) > _NOTABLE and count < features:
        verdict = UNCLEAR
    elif not any(map(is_useful, (score, baselines.forward, baselines.all_features))):
        verdict = NOTHING
    else:
        verdict = ALL_KEPT if count == features else NO_BETTER

    rows = [
        (validation.method.title, count, score),
        ("all features", features, baselines.all_features),
    ]
    rows.append(("random features", count, baselines.random[count]))
    if validation.method.name != "forward":
        rows.append(("Forward", count, baselines.forward))
    table = pd.DataFrame(
        [(name, size, *validation.difference(own), own.AP) for name, size, own in rows],
        columns=["selection", "n_features", "skill", "standard_error", "AP"],
    )
    table["classifier"] = choice[1]
    table.loc[1, "classifier"] = baselines.all_features_classifier
    ahead = validation.difference(baselines.forward, score)
    return Check(verdict, table, len(Y), ahead.is_sure and ahead.size > _NOTABLE / 3)
