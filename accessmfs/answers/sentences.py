"""The answers in plain sentences, for the terminal and the page alike."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from scipy import sparse

from accessmfs.answers import verdicts
from accessmfs.answers.given import given_features
from accessmfs.answers.stability import STABLE, UNSTABLE
from accessmfs.data.dataset import Dataset
from accessmfs.data.options import option_text
from accessmfs.evaluation.classifiers import TITLES
from accessmfs.experiment.store.records import Method

BEYOND_CHANCE = 2  # standard errors of a column's score
_AGREEING, _GAP = 0.6, 0.03  # a share of features in common; a gap in skill worth a sentence


class Context(NamedTuple):
    """What the sentences need beyond the answers themselves."""

    data: Dataset
    method: Method
    is_auto: bool
    found: verdicts.Check
    doubts: list[str]
    agreement: (
        float  # the share of features that the folds' selections have in common with the kept
    )
    classifiers: list[str]  # those validated with this many features
    boosting_skipped: str
    missed: dict[str, str]  # by label that is not predicted, a feature left out that goes with it


def listing(names: Sequence[str], most: int = 5, word: str = "and") -> str:
    names = list(names)
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return f" {word} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def percent(share: float) -> str:
    return "-" if share != share else f"{round(100 * share)}%"


def not_checked(cause: str) -> str:
    few = "groups" if "group" in cause else "times" if "same time" in cause else "rows"
    return f"There are too few {few} to tell whether this ranking is any good: {cause}"


def no_contrast(has_false: bool) -> str:
    advice = (
        "" if has_false else " If a blank means that a label is absent, give empty_tags=absent."
    )
    return f"no label differs among the labelled rows, so no ranking can tell them apart.{advice}"


def held_out_rows(data: Dataset) -> str:
    rows = "held-out rows" if data.times is None else "later rows"
    name = f'"{data.group_column}" ' if data.group_column else ""
    return rows if data.groups is None else f"{rows} of other {name}groups"


def with_doubts(text: str, doubts: Sequence[str], subject: str = "These figures") -> str:
    return f"{subject} may mislead: {'; '.join(doubts)}. {text}".strip() if doubts else text


def is_doubted(summary: str) -> bool:
    return summary.startswith(("These figures may mislead", "This ranking may mislead"))


def summary(answers: Any, context: Context) -> str:
    """What to keep, how good it is, and how sure. The quick check has only the second."""
    verdict, quality = context.found.verdict, _quality(context)
    if verdict == verdicts.NOTHING:
        return quality
    is_sound, is_full = verdict in (verdicts.GOOD, verdicts.ALL_KEPT), answers.labels is not None
    is_given, (count, total) = _is_given(context), context.found.table.n_features[:2]
    parts = [quality]
    if is_full and is_sound and not is_given:
        verb = "The method keeps" if context.doubts else "Keep"
        parts.insert(0, f"{verb} {count:,} of the {total:,} features: {listing(answers.kept)}.")
    if is_given:
        parts.append("If they were chosen on these rows, their score is flattered.")
    elif verdict != verdicts.UNCLEAR:
        parts.append(_disagreement(context))
    if is_full:
        parts.append(_unserved(answers, context, is_sound))
    if is_full and verdict == verdicts.GOOD and not is_given:
        parts.append(_steadiness(answers))
    return with_doubts(" ".join(filter(None, parts)), context.doubts)


def _is_given(context: Context) -> bool:
    return given_features(context.method) is not None


def _suggested(context: Context) -> str:
    """Additive for a table; Distilled for what is sparse and wide, as text is."""
    X = context.data.X
    name = "distilled" if sparse.issparse(X) and X.shape[1] > 300 else "additive"
    return "" if context.method.name == name else f"method={name}"


def _quality(context: Context) -> str:
    found, method, rows = context.found, context.method, held_out_rows(context.data)
    own, everything, random = (percent(max(value, 0)) for value in found.table.skill[:3])
    (count, total), is_given = found.table.n_features[:2], _is_given(context)
    explains = "this explains" if count == 1 else "these explain"
    if is_given:
        explains = f"the given feature{' explains' if count == 1 else 's explain'}"
    better = f"{_suggested(context)} {'' if context.is_auto else 'n_features=auto'}".strip()
    advice = f" Run it again with {better}." if better and not is_given else ""
    if found.verdict == verdicts.NOTHING:
        return (
            f"Nothing beats random here: on {rows} neither these features nor all of them clearly "
            f"predict the labels. This ranking is no better than random.{advice}"
        )
    if found.reason == verdicts.DRAWS_VARY:
        return (
            f"On {rows} {explains} {own} of the labels' variance, and random ones {random} on "
            f"average. That lead is not sure, since some random choices of {count:,} from the "
            f"{total:,} features do as well."
        )
    if found.verdict == verdicts.NO_BETTER:
        subject = "The given choice" if is_given else f"{method.title}'s ranking"
        top = "its top feature explains" if count == 1 else f"its top {count:,} explain"
        return (
            f"{subject} is no better than random: on {rows} {explains if is_given else top} {own} "
            f"of the labels' variance, against {random} for as many random features and "
            f"{everything} for all.{advice}"
        )
    if found.verdict == verdicts.UNCLEAR:
        start = "There are too few rows to tell whether these features beat random ones"
        return f"{start}: {_unclear_reason(context)}."
    sentence = f"On {rows} {explains} {own} of the labels' variance"
    if found.verdict == verdicts.ALL_KEPT:
        return f"{sentence}."
    sentence += f", against {everything} for all features and {random} for random ones"
    if found.forward_leads:
        return f"{sentence}; Forward does better, so try {_suggested(context) or 'method=forward'}."
    return f"{sentence}."


def _unclear_reason(context: Context) -> str:
    found, data = context.found, context.data
    if found.reason == verdicts.FEW_ROWS:
        return f"only {found.rows} labelled rows could be held out"
    if found.reason == verdicts.RARE_LABELS:
        return f"no label is true in {verdicts.FEWEST_TRUE} held-out rows and false in as many"
    alike = ""
    if data.groups is not None or data.times is not None:
        units = "rows of a group" if data.times is None else "neighbouring rows"
        alike = f", allowing for {units} being alike"
    return f"their lead on {found.rows:,} held-out rows could be chance{alike}"


def _disagreement(context: Context) -> str:
    nested, kept = context.found.nested_skill, context.found.kept_skill
    if nested - kept > _GAP and context.agreement < 1:
        return (
            f"The folds chose other features, which explain {percent(nested)}; the figure is "
            "that of the kept ones."
        )
    if context.agreement >= _AGREEING:
        return ""
    start = f"The folds chose largely other features ({percent(context.agreement)} in common)"
    if kept <= nested:
        return f"{start}; the figure is that of the kept ones."
    return (
        f"{start}, and the figure is theirs. The kept ones explain {percent(max(kept, 0))}, which "
        "is flattered, since they were chosen on the same rows."
    )


def _unserved(answers: Any, context: Context, is_sound: bool) -> str:
    labels, missed, parts = answers.labels, dict(list(context.missed.items())[:3]), []
    if missed:
        ties = [f"{label}, which goes with {feature}" for label, feature in missed.items()]
        them = "that" if len(set(missed.values())) == 1 else "those"
        # One option for them all, since a second would replace the first.
        advice = f"{option_text('fixed_features', missed.values())} keeps {them}"
        if _is_given(context):  # which fixed_features= does not go with
            advice = f"add {them} to features="
        parts.append(f"The selection does not serve {', or '.join(ties)}: {advice}.")
    others = labels.label[(labels.verdict != "predicted") & ~labels.label.isin(list(missed))]
    if is_sound and len(others) and len(labels) > 1:
        parts.append(f"The selection is not shown to serve {listing(others, word='or')}.")
    return " ".join(parts)


def _steadiness(answers: Any) -> str:
    value, table = answers.overall_stability, answers.stability
    if value >= STABLE:
        return f"The selection is stable ({value:.2f} out of 1)."
    steady = int((table.kept & (table.stability >= 0.8)).sum())
    return (
        f"The selection is {'somewhat ' if value >= UNSTABLE else ''}unstable ({value:.2f} out of "
        f"1): {steady:,} of the {len(answers.kept):,} came back in at least 80% of the resamples."
    )


def details(answers: Any, context: Context) -> dict[str, str]:
    """One sentence for each further question, by topic."""
    labels, table, found = answers.labels, answers.stability, {}
    if answers.verdict not in (verdicts.GOOD, verdicts.ALL_KEPT) and not _is_given(context):
        found["stability"] = _steadiness(answers)  # else it is in the summary, or means nothing
    if len(copies := table[table.copy_of != ""]):
        pairs = [f"{row.feature} (of {row.copy_of})" for row in copies.itertuples()]
        found["copies"] = f"Near copies, which could stand in: {listing(pairs)}."
    if answers.verdict not in (verdicts.NOTHING, verdicts.UNCLEAR):
        scores, errors = answers.columns.score, answers.columns.standard_error
        is_sure = scores > BEYOND_CHANCE * errors
        if len(useful := answers.columns[is_sure & (scores >= max(0.005, scores.max() / 10))]):
            names = listing(useful.column)
            found["columns"] = f"The columns that matter most, taken whole: {names}."
        if answers.pairs:
            pairs = [f"{first} with {second}" for first, second in answers.pairs]
            found["pairs"] = f"Chosen as a pair, for their joint effect: {listing(pairs)}."
    predicted = labels[labels.top_feature != ""].sort_values(
        "skill", ascending=False, kind="stable"
    )
    ties = [f"{row.label} on {row.top_feature}" for row in predicted.itertuples()]
    parts = [f"What each label depends on most: {listing(ties)}."] if ties else []
    for verdict, text in (
        ("not predicted", "Nothing kept clearly predicts"),
        ("too rare to tell", "Too rare to judge:"),
    ):
        if len(names := labels.label[labels.verdict == verdict]):
            parts.append(f"{text} {listing(names)}.")
    if parts:
        found["labels"] = " ".join(parts)
    found["predictions"] = _predictions(answers, context)
    return found


def _predictions(answers: Any, context: Context) -> str:
    count, title = len(answers.predictions), TITLES[answers.classifier]
    others = listing([TITLES[name] for name in context.classifiers if name != answers.classifier])
    if count:
        start = f"The missing labels of {count:,} row{'s' * (count != 1)} are predicted by"
    else:
        start = "No label is missing, so there is nothing to predict. The figures are those of"
    skipped = (
        context.boosting_skipped and f" Gradient boosting was left out: {context.boosting_skipped}."
    )
    return f"{start} {title}, which validated better than {others}.{skipped}"
