"""Whether a selection beats random features, and what to do if it does not."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from accessmfs.answers.held_out import Score
from accessmfs.answers.skill import Choice, Lead
from accessmfs.answers.validation import Rivals, Validation

GOOD, NO_BETTER, NOTHING, UNCLEAR, ALL_KEPT = (
    *("better than random", "no better than random", "nothing beats random"),
    *("too few rows to tell", "every feature is kept"),
)
_FEWEST_ROWS, _FEWEST_TRUE = 25, 5  # held back; true, and false, in the best-known label
_NOTABLE = 0.03  # a gap in skill that would matter, if it were sure


class Check(NamedTuple):
    verdict: str
    table: pd.DataFrame  # the method first, then its rivals
    rows: int
    forward_leads: bool


def check(
    validation: Validation, choice: Choice, score: Score, rivals: Rivals, features: int
) -> Check:
    count, Y = choice[0], validation.Y

    def over_random(own: Score) -> Lead:
        size, error = validation.lead(own, rivals.random[count])
        return Lead(size, float(np.hypot(error, rivals.luck)))

    def is_useful(own: Score) -> bool:
        return validation.lead(own).is_sure

    rarer = np.minimum((Y == 1).sum(axis=0), (Y == 0).sum(axis=0))
    if len(Y) < _FEWEST_ROWS or rarer.max() < _FEWEST_TRUE:
        verdict = UNCLEAR
    elif count < features and over_random(score).is_sure and is_useful(score):
        verdict = GOOD
    elif min(over_random(score).size, validation.skill(score)) > _NOTABLE and count < features:
        verdict = UNCLEAR
    elif not any(map(is_useful, (score, rivals.forward, rivals.all_features))):
        verdict = NOTHING
    else:
        verdict = ALL_KEPT if count == features else NO_BETTER

    rows = [
        (validation.method.title, count, score),
        ("all features", features, rivals.all_features),
    ]
    rows.append(("random features", count, rivals.random[count]))
    if validation.method.name != "forward":
        rows.append(("Forward", count, rivals.forward))
    table = pd.DataFrame(
        [(name, size, *validation.lead(own), own.AP) for name, size, own in rows],
        columns=["selection", "n_features", "skill", "standard_error", "AP"],
    )
    table["classifier"] = choice[1]
    table.loc[1, "classifier"] = rivals.all_features_classifier
    ahead = validation.lead(rivals.forward, score)
    return Check(verdict, table, len(Y), ahead.is_sure and ahead.size > _NOTABLE / 3)
