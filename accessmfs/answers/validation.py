"""Cross-validating a method on a user's labelled rows."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from accessmfs.answers.held_out import HeldOut, Score, label_weights, squared_errors
from accessmfs.answers.sampling import Sample
from accessmfs.answers.skill import (
    Choice,
    Difference,
    best_choice,
    difference,
    nested_choices,
    one_standard_error_choice,
    skill,
)
from accessmfs.answers.tasks import Tasks
from accessmfs.evaluation.classifiers import TITLES
from accessmfs.evaluation.linear import label_shares
from accessmfs.experiment.plugins.methods import resolve_method
from accessmfs.experiment.store.records import Method
from accessmfs.numerics.arrays import Array

_COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 25, 35, 50, 70, 100, 150, 200, 300, 500)
# A method that needs a fit for each count tries a few counts, and then narrows in.
_FIRST_COUNTS, NARROWINGS = 4, 2
_DRAWS = 15  # of random features at the kept count, over all folds


def candidate_counts(d: int) -> list[int]:
    return [count for count in _COUNTS if count < d] + ([d] if d <= _COUNTS[-1] else [])


def first_counts(method: Method, candidates: list[int]) -> list[int]:
    if not method.per_count or len(candidates) <= _FIRST_COUNTS + NARROWINGS:
        return candidates
    return [
        candidates[-(-len(candidates) * step // _FIRST_COUNTS) - 1]
        for step in range(1, _FIRST_COUNTS + 1)
    ]


def _joined(scores: Sequence[Score]) -> Score:
    """The folds' scores as one."""
    defined = [score.AP for score in scores if score.AP == score.AP]
    precision = float(np.mean(defined)) if defined else float("nan")
    return Score(np.concatenate([score.errors for score in scores]), precision)


class Baselines(NamedTuple):
    all_features: Score
    all_features_classifier: str
    random: dict[int, Score]  # by count, averaged over the draws
    random_error: (
        float  # the standard error in the skill of random features that comes from the draws
    )
    forward: Score
    group_losses: Array | None  # in skill; a second row has their standard errors


class Validation:
    """Scores at each count, from rankings made afresh inside each fold."""

    def __init__(self, executor: Tasks, sample: Sample, Y: Array, method: Method) -> None:
        self.executor, self.method, self._folds = executor, method, range(len(sample.folds))
        self.Y = np.concatenate([Y[fold.held_out] for fold in sample.folds])
        self.fold_of = np.repeat(self._folds, [len(fold.held_out) for fold in sample.folds])
        self.guesses = np.array([label_shares(Y[f.labelled]) for f in sample.folds])[self.fold_of]
        self.guessing = squared_errors(self.guesses, self.Y) @ label_weights(Y)
        self.kept: dict[int, list[Array]] = {}  # by count, then fold
        self._scores: dict[Choice, list[Score]] = {}

    def try_counts(self, counts: list[int]) -> None:
        tasks = [(HeldOut.chosen, fold, self.method, counts, tuple(TITLES)) for fold in self._folds]
        found = self.executor.run(tasks, "ranking in each fold")
        for count in counts:
            self.kept[count] = [fold[count][0] for fold in found]
            for classifier in TITLES:
                self._scores[count, classifier] = [fold[count][1][classifier] for fold in found]

    def narrow(self, candidates: list[int]) -> None:
        """Try the middle of the untried counts below the choice, or else of those above the best."""
        errors = self._errors(None)
        count, best = one_standard_error_choice(errors, self.guessing)[0], best_choice(errors)[0]
        below = max((tried for tried in self.kept if tried < count), default=0)
        above = min((tried for tried in self.kept if tried > best), default=best)
        untried = [r for r in candidates if below < r < count] or [
            r for r in candidates if best < r < above
        ]
        if untried:
            self.try_counts([untried[len(untried) // 2]])

    def score(self, choice: Choice) -> Score:
        return _joined(self._scores[choice])

    def _errors(self, count: int | None) -> dict[Choice, Array]:
        return {c: self.score(c).errors for c in self._scores if count in (None, c[0])}

    def choose(self, count: int | None) -> tuple[Choice, list[Choice], Score]:
        """The choice; each fold's, made without it; and the unflattered score that those give."""
        errors = self._errors(count)
        by_fold = nested_choices(errors, self.guessing, self.fold_of)
        score = _joined([self._scores[choice][fold] for fold, choice in enumerate(by_fold)])
        return one_standard_error_choice(errors, self.guessing), by_fold, score

    def baselines(self, choice: Choice, groups: Array | None) -> Baselines:
        """All, random and Forward's features, on the same rows."""
        (count, classifier), folds = choice, self._folds
        draws = dict.fromkeys(self.kept, 1) | {count: -(-_DRAWS // len(folds))}
        forward = replace(resolve_method("forward"), grid={})
        found = self.executor.run(
            [
                *((HeldOut.everything, fold, classifier, groups) for fold in folds),
                *((HeldOut.random, fold, draws, classifier) for fold in folds),
                *((HeldOut.chosen, fold, forward, [count], (classifier,)) for fold in folds),
            ],
            "scoring baselines",
        )
        whole, drawn, picked = (found[i : i + len(folds)] for i in range(0, len(found), len(folds)))
        random = {size: _joined([_mean(fold[size]) for fold in drawn]) for size in draws}
        spreads = [np.var([draw.errors.mean() for draw in fold[count]], ddof=1) for fold in drawn]
        random_error = (
            np.sqrt(np.mean(spreads) / (draws[count] * len(folds))) / self.guessing.mean()
        )
        tried = {name: _joined([scores[name] for scores, _ in whole]) for name in whole[0][0]}
        better = max(tried, key=lambda name: self.skill(tried[name]))
        return Baselines(
            tried[better],
            better,
            random,
            float(random_error),
            _joined([fold[count][1][classifier] for fold in picked]),
            None if groups is None else self._in_skill([losses for _, losses in whole]),
        )

    def _in_skill(self, by_fold: list[Array]) -> Array:
        losses, variances = np.sum(by_fold, axis=0)
        # Each pair of rows meets in two folds, once on each side, which doubles the variance.
        return np.array([losses, np.sqrt(2 * variances)]) / self.guessing.sum()

    def skill(self, score: Score) -> float:
        return skill(score.errors, self.guessing)

    def difference(self, score: Score, baseline: Score | None = None) -> Difference:
        """Over the baseline, or else over guessing."""
        return difference(
            score.errors, self.guessing if baseline is None else baseline.errors, self.guessing
        )


def _mean(draws: Sequence[Score]) -> Score:
    return Score(np.mean([draw.errors for draw in draws], axis=0), _joined(draws).AP)
