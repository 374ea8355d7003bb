"""From a table and a method to the answers. Nothing here reads or writes a file."""

import logging
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from accessmfs.answers import sampling, sentences, tables
from accessmfs.answers.given import given_features
from accessmfs.answers.held_out import HeldOut, fitted
from accessmfs.answers.predictor import Predictor
from accessmfs.answers.result import Answers
from accessmfs.answers.skill import Choice
from accessmfs.answers.stability import agreement, kept_shares, near_copies, nogueira
from accessmfs.answers.tasks import Tasks
from accessmfs.answers.validation import NARROWINGS, Validation, candidate_counts, first_counts
from accessmfs.answers.verdicts import NOTHING, UNCLEAR, Check, check
from accessmfs.data.checks.columns import column_codes
from accessmfs.data.checks.findings import MOST_ROWS, Findings, check_data
from accessmfs.data.dataset import Dataset
from accessmfs.errors import InputError, ValidityWarning, note
from accessmfs.evaluation.folds import Dependence, Split, derive_seed, hide_quarter
from accessmfs.evaluation.names import METRICS, leading_metric
from accessmfs.experiment.execution.trial import Fit, TrialRunner
from accessmfs.experiment.plugins.methods import check_size
from accessmfs.experiment.store.records import Method, Protocol, describe_point
from accessmfs.experiment.store.results import preferred_point
from accessmfs.numerics.arrays import Array
from accessmfs.numerics.runtime.threads import own_threads
from accessmfs.progress import Progress, progress
from accessmfs.published import usual_count

logger = logging.getLogger(__name__)
AUTO = "auto"
_MOST_PERMUTED = 300  # kept features whose importance is measured
_MOST_TRAINING = 20_000  # labelled rows behind the predictions


def check_and_warn(data: Dataset, seed: int) -> Findings:
    """Look for what would mislead, and say so. A dry run says the same as a real one."""
    with own_threads():
        found = check_data(data, sampling.shuffled_labelled(data, seed)[:MOST_ROWS])
    if found.copies:
        note(f"{found.copies}. Copies stay on one side of every split.")
    for warning in found.warnings:
        note(warning.text, ValidityWarning)
    return found


@dataclass
class Analysis:
    """`n_features` is a count, AUTO, or None to rank every feature and judge the usual count."""

    data: Dataset
    method: Method
    protocol: Protocol
    n_features: int | str | None
    fixed: Array
    workers: int | None
    tuned: bool

    def __post_init__(self) -> None:
        n, self._d = self.data.X.shape
        self._is_given = given_features(self.method) is not None
        if not self._is_given:
            check_size(self.method, n, self._d, self.data.Y.shape[1])
        self._labelled, self._tuning_rows = np.flatnonzero(self.data.labelled), np.empty(0, int)
        found = check_and_warn(self.data, self.protocol.seed)
        self._warnings, self._dependence = found.warnings, Dependence(found.groups, self.data.times)
        self._runner = TrialRunner(self.data, self.protocol, fixed=self.fixed)
        if (constant := self._d - self._runner.features.d) and not self._is_given:
            note(f"{constant} constant column(s) rank last.")
        usual = min(self._d, len(self.fixed) + usual_count(self._d - len(self.fixed)))
        self._count = self.n_features if isinstance(self.n_features, int) else usual
        if self.method.keeps_all:
            self.n_features, self._count = None, self._d
        point = self.method.points[0] if len(self.method.points) == 1 else {}
        if self.tuned and len(self.method.points) == 1:
            note(f"{self.method.title} has nothing to tune.")
        elif self.tuned:
            point = self._tuned_point()
        self.method = replace(self.method, params=self.method.params | point, grid={})

    def _tuned_point(self) -> dict[str, Any]:
        """As a sweep chooses it. The rows that choose it cannot also judge it."""
        runner, method, seed, count = self._runner, self.method, self.protocol.seed, self._count
        if (known := len(self._labelled)) < 4:
            raise InputError(f"tuning=validation needs at least 4 labelled rows, not {known}.")
        split = hide_quarter(self._labelled, derive_seed(seed, "validation"), self._dependence)
        scores = []
        with progress(len(method.points), "setting") as shown:
            for point in method.points:
                fit = runner.fit(method, method.params | point, split, count, seed)
                scores.append(runner.score(fit.order[:count], split))
                shown.advance()
        best = preferred_point(np.array([[found[name] for name in METRICS] for found in scores]))
        metric, self._tuning_rows = leading_metric(scores[best]["AP"]), split.held_out
        logger.info(
            "%s",
            f"tuning=validation chose {describe_point(method.points[best])} from {len(scores)} "
            f"settings: {metric} {scores[best][metric]:.4f} on a quarter of the labelled rows, "
            f"with {count} features.",
        )
        return method.points[best]

    @property
    def can_hold_out(self) -> bool:
        return self._obstacle() is None

    def ranking(self) -> Answers:
        answers = self._ranked(self._fit())
        leaks = self._doubts(answers, only_columns=True)
        return replace(answers, summary=sentences.with_doubts("", leaks, "This ranking"))

    def checked(self) -> Answers:
        """The ranking, and a quick check of it. A check that cannot be made loses no ranking."""
        answers = self.ranking()
        if sameness := self._sameness():
            return replace(answers, verdict=NOTHING, summary=f"Nothing beats random: {sameness}")
        if self._count == self._d and not self._is_given:
            return answers
        if obstacle := self._obstacle():
            return replace(answers, verdict=UNCLEAR, summary=sentences.not_checked(obstacle))
        try:
            sample = self._sample(sampling.CHECK)
            with progress(steps := 6 * len(sample.folds), "step") as shown:
                validation = self._validation(sample, shown, steps)
                validation.try_counts([self._count])
                validation.try_boosting(self._count)
                choice, _, score = validation.choose(self._count)
                found = check(validation, choice, score, self._kept(answers), self._d, None)
        except ValueError as error:
            summary = f"This ranking could not be checked: on part of the rows, {error}"
            return replace(answers, verdict=UNCLEAR, summary=summary)
        return self._judged(answers, found, choice, validation)

    def answered(self) -> Answers:
        if sameness := self._sameness():
            raise InputError(sameness)
        if obstacle := self._obstacle():
            raise InputError(f"{obstacle} Give a number as n_features=, and leave out out=.")
        sample, is_auto = self._sample(sampling.ANSWERS), self.n_features == AUTO
        candidates = candidate_counts(self._d, len(self.fixed))
        counts = first_counts(self.method, candidates)
        if self.method.keeps_all or self._is_given:
            counts = [self._count]
        narrowings = NARROWINGS if is_auto and counts != candidates else 0
        steps = (7 + narrowings) * len(sample.folds) + len(sample.resamples)
        fit = None if is_auto else self._fit()  # first, so that its errors are about all the rows
        with progress(steps, "step") as shown:
            validation = self._validation(sample, shown, steps)
            validation.try_counts(counts if is_auto else sorted({*counts, self._count}))
            for _ in range(narrowings):
                if untried := validation.untried_count(candidates, validation.kept):
                    validation.try_counts([untried])
            validation.try_boosting(None if is_auto else self._count)
            choice, by_fold, score = validation.choose(None if is_auto else self._count)
            self._count = choice[0]
            fit = fit or self._fit()
            answers, columns = self._ranked(fit), column_codes(self.data)[0]
            found = check(validation, choice, score, self._kept(answers), self._d, columns)
            answers = self._explained(answers, validation, by_fold, found, choice)
            answers = self._resampled(answers, fit, validation)
        return self._judged(answers, found, choice, validation)

    def _sameness(self) -> str | None:
        has_true, has_false = (np.equal(self.data.Y, value).any(axis=0) for value in (1, 0))
        if len(self._labelled) < sampling.FEWEST_LABELLED or (has_true & has_false).any():
            return None
        return sentences.no_contrast(bool(has_false.any()))

    def _obstacle(self) -> str | None:
        Y, (groups, times) = self.data.Y[self._labelled], self._dependence.of_rows(self._labelled)
        if len(Y) < sampling.FEWEST_LABELLED:
            return f"{len(Y)} labelled rows are too few to hold any out."
        if np.minimum((Y == 1).sum(axis=0), (Y == 0).sum(axis=0)).max() < 2:
            return "no label is both true and false in two rows, which is too few to hold any out."
        if groups is not None and (count := len(np.unique(groups))) < sampling.FEWEST_GROUPS:
            return f"the labelled rows are in {count} group(s), which is too few to hold any out."
        if times is not None and times.min() == times.max():
            return "every labelled row has the same time, so none is later than another."
        return None

    def _fit(self) -> Fit:
        # Asked for everything, our selectors settle the count themselves; a user's is told d.
        everything = self._d if self.method.status == "user" else None
        count = everything if self.n_features is None else self._count
        split = Split(self._labelled, np.empty(0, int))
        return fitted(self._runner, self.method, split, count, self.protocol.seed)

    def _ranked(self, fit: Fit) -> Answers:
        order = fit.order if self.n_features is None else fit.order[: self._count]
        names, kept = [self.data.feature_names[index] for index in order], order[: self._count]
        ranks = np.arange(1, len(order) + 1)
        pairs = [pair for pair in fit.pairs if np.isin(pair, kept).all()]
        return Answers(
            pd.DataFrame({"rank": ranks, "feature": names, "score": fit.scores[order]}),
            names[: self._count],
            pairs=[(self.data.feature_names[i], self.data.feature_names[j]) for i, j in pairs],
            _order=order,
            _predictor=Predictor(self.data, kept, self.protocol.scaling),
        )

    def _kept(self, answers: Answers) -> Array:
        return answers._order[: self._count]

    def _doubts(self, answers: Answers, *, only_columns: bool = False) -> list[str]:
        codes, names = column_codes(self.data)
        relevant: set[str | None] = {names[code] for code in codes[self._kept(answers)]}
        relevant |= set() if only_columns else {None}
        return [found.doubt for found in self._warnings if found.doubt and found.column in relevant]

    def _sample(self, budget: sampling.Budget) -> sampling.Sample:
        data, seed = self.data, self.protocol.seed
        return sampling.draw_sample(data, budget, self._tuning_rows, seed, self._dependence)

    def _validation(self, sample: sampling.Sample, shown: Progress, steps: int) -> Validation:
        X, Y, columns = (
            self.data.X[sample.rows],
            self.data.Y[sample.rows],
            self.data.feature_columns,
        )
        drawn = Dataset(X, Y, self.data.feature_names, [], feature_columns=columns)
        inputs = (drawn, self.protocol, self.fixed, sample)
        return Validation(
            Tasks(inputs, self.method, self.workers, shown, steps), sample, Y, self.method
        )

    def _judged(
        self, answers: Answers, found: Check, choice: Choice, validation: Validation
    ) -> Answers:
        data, rows, kept = self.data, validation.sample.rows, self._kept(answers)
        if len(rows) < len(data.Y):
            note(f"the selection was judged on a random {len(rows):,} of the rows.")
        answers = replace(answers, check=found.table, verdict=found.verdict, classifier=choice[1])
        missed = {}
        with own_threads():
            shared = agreement(validation.kept[choice[0]], kept, near_copies(data.X[rows], kept))
            if answers.labels is not None and data.times is None:
                missed = tables.missed_features(data, validation.sample, answers.labels, kept)
        context = sentences.Context(
            *(data, self.method, self.n_features == AUTO, found, self._doubts(answers), shared),
            [classifier for count, classifier in validation.scores if count == choice[0]],
            validation.boosting_skipped,
            missed,
        )
        details = {} if answers.labels is None else sentences.details(answers, context)
        return replace(answers, summary=sentences.summary(answers, context), details=details)

    def _explained(
        self,
        answers: Answers,
        validation: Validation,
        by_fold: list[Choice],
        found: Check,
        choice: Choice,
    ) -> Answers:
        data, kept, (count, classifier) = self.data, self._kept(answers), choice
        if len(asked := kept[:_MOST_PERMUTED]) < len(kept):
            note(f"importance is measured for the first {len(asked)} kept features.")
        tasks = [
            (
                *(HeldOut.explained, fold, (nested, validation.kept[size][fold])),
                *(classifier, validation.kept[count][fold], kept, asked),
            )
            for fold, (size, nested) in enumerate(by_fold)
        ]
        folds = validation.tasks.run(tasks, "permutation importance")
        importance = tables.importance(data, validation, folds, asked)
        assert answers._predictor is not None
        rng = np.random.default_rng(derive_seed(self.protocol.seed, "predictions"))
        training = np.sort(rng.permutation(self._labelled)[:_MOST_TRAINING])
        answers._predictor.train(data, training, classifier)
        return replace(
            answers,
            curve=tables.curve(validation, found.baselines, choice),
            columns=tables.columns(data, validation, found.baselines, folds, kept, asked),
            importance=importance,
            labels=tables.labels(data, validation, folds, importance, found.verdict),
            predictions=tables.predictions(data, answers._predictor),
        )

    def _resampled(self, answers: Answers, fit: Fit, validation: Validation) -> Answers:
        numbers = range(len(validation.sample.resamples))
        tasks = [(HeldOut.resampled, number, self.method, self._count) for number in numbers]
        shares = kept_shares(validation.tasks.run(tasks, "resampling"), self._d)
        with own_threads():
            copies = near_copies(self.data.X[validation.sample.rows], self._kept(answers))
        return replace(
            answers,
            ranking=answers.ranking.assign(stability=shares[answers._order]),
            stability=tables.stability(self.data, fit.order, self._count, shares, copies),
            overall_stability=nogueira(shares, len(numbers)),
        )
