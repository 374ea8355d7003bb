"""Whether the kept features beat random ones, and if that cannot be said, why not."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from accessmfs.answers.held_out import Score
from accessmfs.answers.skill import Choice
from accessmfs.answers.validation import Baselines, Validation
from accessmfs.numerics.arrays import Array

GOOD, NO_BETTER, NOTHING, UNCLEAR, ALL_KEPT = (
    *("better than random", "no better than random", "nothing beats random"),
    *("too few rows to tell", "every feature is kept"),
)
FEW_ROWS, RARE_LABELS, WITHIN_CHANCE, DRAWS_VARY = "rows", "labels", "chance", "draws"
FEWEST_TRUE = 5  # held-out rows, and as many false ones, for a label to be judged
_FEWEST_ROWS = 25
_NOTABLE = 0.03  # a gap in skill that would matter, if it were sure


class Check(NamedTuple):
    verdict: str
    reason: str | None  # why a lead could not be confirmed
    table: pd.DataFrame  # the method first, then the baselines
    baselines: Baselines
    rows: int
    forward_leads: bool
    nested_skill: float  # of the folds' own selections
    kept_skill: float  # of the kept features, which were chosen with the rows that score them


def check(
    validation: Validation,
    choice: Choice,
    nested: Score,
    kept: Array,
    d: int,
    columns: Array | None,
) -> Check:
    """The folds' score must not be lent to other features, and the kept ones' own is flattered.

    So the lower of the two is reported, and a claim needs both.
    """
    count, scores = choice[0], (nested, validation.score_of(kept, choice[1]))
    score, baselines = min(scores, key=validation.skill), validation.baselines(choice, d, columns)
    verdict, reason = _verdict(validation, scores, baselines, count, d)
    if reason == DRAWS_VARY:
        baselines = validation.with_more_draws(baselines, choice)
    elif verdict == NOTHING:
        baselines = validation.with_all_boosted(baselines, d)
    verdict, reason = _verdict(validation, scores, baselines, count, d)

    rows = [(validation.method.title, count, score), ("all features", d, baselines.all_features)]
    rows.append(("random features", count, baselines.random[count]))
    if validation.method.name != "forward":
        rows.append(("Forward", count, baselines.forward))
    table = pd.DataFrame(
        [(name, size, *validation.difference(own)[:2], own.AP) for name, size, own in rows],
        columns=["selection", "n_features", "skill", "standard_error", "AP"],
    )
    table["classifier"] = choice[1]
    table.loc[1, "classifier"] = baselines.all_features_classifier
    ahead = validation.difference(baselines.forward, score)
    leads = ahead.is_sure and ahead.size > _NOTABLE / 3
    skills = map(validation.skill, scores)
    return Check(verdict, reason, table, baselines, len(validation.Y), leads, *skills)


def _verdict(
    validation: Validation, scores: tuple[Score, Score], baselines: Baselines, count: int, d: int
) -> tuple[str, str | None]:
    Y = validation.Y
    if len(Y) < _FEWEST_ROWS:
        return UNCLEAR, FEW_ROWS
    if np.minimum((Y == 1).sum(axis=0), (Y == 0).sum(axis=0)).max() < FEWEST_TRUE:
        return UNCLEAR, RARE_LABELS
    useful = [validation.difference(score) for score in scores]
    if count < d:
        leads = [validation.difference(score, baselines.random[count]) for score in scores]
        if all(gap.is_sure for gap in (*useful, *leads)):
            errors = (float(np.hypot(gap.error, baselines.random_error)) for gap in leads)
            if all(gap._replace(error=e).is_sure for gap, e in zip(leads, errors, strict=True)):
                return GOOD, None
            return NO_BETTER, DRAWS_VARY
        if min(gap.size for gap in (*useful, *leads)) > _NOTABLE:
            return UNCLEAR, WITHIN_CHANCE
    elif all(gap.is_sure for gap in useful):
        return ALL_KEPT, None
    elif min(gap.size for gap in useful) > _NOTABLE:
        return UNCLEAR, WITHIN_CHANCE
    others = (validation.difference(own) for own in (baselines.forward, baselines.all_features))
    if not (all(gap.is_sure for gap in useful) or any(gap.is_sure for gap in others)):
        return NOTHING, None
    return ALL_KEPT if count == d else NO_BETTER, None
