"""The answers in plain sentences, for the terminal and the page alike."""

from collections.abc import Sequence
from typing import Any

from accessmfs.answers import verdicts
from accessmfs.answers.result import Answers
from accessmfs.answers.stability import STABLE, UNSTABLE
from accessmfs.evaluation.classifiers import TITLES
from accessmfs.experiment.store.records import Method

BEYOND_CHANCE = 2  # standard errors of a column's score


def listing(names: Sequence[str], most: int = 5) -> str:
    names = list(names)
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def percent(share: float) -> str:
    return "-" if share != share else f"{round(100 * share)}%"


def not_checked(cause: str) -> str:
    return f"There are too few rows to tell whether this ranking is any good: {cause}"


def no_contrast(has_false: bool) -> str:
    advice = (
        "" if has_false else " If a blank means that a label is absent, give empty_tags=absent."
    )
    return f"no label differs among the labelled rows, so no ranking can tell them apart.{advice}"


def summary(answers: Answers, found: verdicts.Check, method: Method, is_auto: bool) -> str:
    """What to keep, how good it is, and how sure. The quick check has only the second."""
    quality = _quality(found, method, is_auto)
    if answers.overall_stability is None:
        return quality
    count, total = found.table.n_features[:2]
    if found.verdict in (verdicts.NOTHING, verdicts.NO_BETTER):
        return quality
    advice = f"Keep {count:,} of the {total:,} features: {listing(answers.kept)}."
    if found.verdict == verdicts.ALL_KEPT:
        return f"{advice} {quality}"
    return f"{advice} {quality} {_steadiness(answers)}"


def _quality(found: verdicts.Check, method: Method, is_auto: bool) -> str:
    own, everything, random = (percent(max(value, 0)) for value in found.table.skill[:3])
    count = found.table.n_features[0]
    subject = "its top feature explains" if count == 1 else f"its top {count:,} explain"
    better = "method=distilled" if method.name != "distilled" else ""
    better = f"{better} n_features=auto".strip() if not is_auto else better
    advice = f" Run it again with {better}." if better else ""
    if found.verdict == verdicts.NOTHING:
        return (
            "Nothing beats random here: on held-out rows neither these features nor all of them "
            f"predict the labels. This ranking is no better than random.{advice}"
        )
    if found.verdict == verdicts.NO_BETTER:
        return (
            f"{method.title}'s ranking is no better than random: on held-out rows {subject} "
            f"{own} of the labels' variance, and as many random features {random}.{advice}"
        )
    if found.verdict == verdicts.UNCLEAR:
        return (
            f"There are too few rows to tell whether this ranking beats a random one: only "
            f"{found.rows:,} labelled rows could be held out."
        )
    explains = f"On held-out rows {'this explains' if count == 1 else 'these explain'} {own}"
    if found.verdict == verdicts.ALL_KEPT:
        return f"{explains} of the labels' variance."
    lagging = found.forward_leads and method.name != "distilled"
    return (
        f"{explains} of the labels' variance, against {everything} for all features and {random} "
        "for random ones" + ("; Forward does better, so try method=distilled." if lagging else ".")
    )


def _steadiness(answers: Any) -> str:
    value, table = answers.overall_stability, answers.stability
    if value >= STABLE:
        return f"The selection is stable ({value:.2f} out of 1)."
    steady = int((table.kept & (table.stability >= 0.8)).sum())
    return (
        f"The selection is {'somewhat ' if value >= UNSTABLE else ''}unstable ({value:.2f} out of "
        f"1): {steady:,} of the {len(answers.kept):,} came back in at least 80% of the resamples."
    )


def details(answers: Any) -> dict[str, str]:
    """One sentence for each further analysis, by topic."""
    labels, table, found = answers.labels, answers.stability, {}
    if answers.verdict in (verdicts.NOTHING, verdicts.NO_BETTER):  # else it is in the summary
        found["stability"] = _steadiness(answers)
    if len(copies := table[table.copy_of != ""]):
        pairs = [f"{row.feature} (of {row.copy_of})" for row in copies.itertuples()]
        found["copies"] = f"Near copies, which could stand in: {listing(pairs)}."
    scores, errors = answers.columns.score, answers.columns.standard_error
    is_sure = scores > BEYOND_CHANCE * errors
    useful = answers.columns[is_sure & (scores >= max(0.005, scores.max() / 10))]
    if len(useful) and answers.verdict != verdicts.NOTHING:
        found["columns"] = f"The columns that matter most, taken whole: {listing(useful.column)}."
    predicted = labels[labels.top_feature != ""].sort_values(
        "skill", ascending=False, kind="stable"
    )
    ties = [f"{row.label} on {row.top_feature}" for row in predicted.itertuples()]
    parts = [f"What each label depends on most: {listing(ties)}."] if ties else []
    for verdict, text in (
        ("not predicted", "Nothing kept predicts"),
        ("too rare to tell", "Too rare to judge:"),
    ):
        if len(names := labels.label[labels.verdict == verdict]):
            parts.append(f"{text} {listing(names)}.")
    found["labels"] = " ".join(parts)
    count = len(answers.predictions)
    found["predictions"] = (
        f"The missing labels of {count:,} row{'s' * (count != 1)} are predicted by "
        f"{TITLES[answers.classifier]}, which validated better than "
        f"{next(title for name, title in TITLES.items() if name != answers.classifier)}."
        if count
        else "No label is missing, so there is nothing to predict."
    )
    return found
