"""From a table and a method to the answers. Nothing here reads or writes a file."""

import logging
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from accessmfs.answers import sampling, sentences, tables
from accessmfs.answers.held_out import HeldOut
from accessmfs.answers.result import Answers
from accessmfs.answers.skill import Choice
from accessmfs.answers.stability import kept_shares, near_copies, nogueira
from accessmfs.answers.tasks import Tasks
from accessmfs.answers.validation import (
    NARROWINGS,
    Baselines,
    Validation,
    candidate_counts,
    first_counts,
)
from accessmfs.answers.verdicts import NOTHING, UNCLEAR, Check, check
from accessmfs.data.dataset import Dataset
from accessmfs.errors import InputError, note
from accessmfs.evaluation.folds import Split, derive_seed, hide_quarter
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


@dataclass
class Analysis:
    """`n_features` is a count, AUTO, or None to rank every feature and judge the usual count."""

    data: Dataset
    method: Method
    protocol: Protocol
    n_features: int | str | None
    workers: int | None
    tuned: bool
    _tuning_rows: Array = field(init=False, default_factory=lambda: np.empty(0, int))

    def __post_init__(self) -> None:
        n, self._d = self.data.X.shape
        check_size(self.method, n, self._d, self.data.Y.shape[1])
        self._runner = TrialRunner(self.data, self.protocol)
        self._labelled = np.flatnonzero(self.data.labelled)
        if constant := self._d - self._runner.features.d:
            note(f"{constant} constant column(s) rank last.")
        self._count = self.n_features if isinstance(self.n_features, int) else usual_count(self._d)
        if self.method.keeps_all:
            self.n_features, self._count = None, self._d
        point = self.method.points[0] if len(self.method.points) == 1 else {}
        if self.tuned and len(self.method.points) == 1:
            note(f"{self.method.title} has nothing to tune.")
        elif self.tuned:
            point = self._tuned_point()
        self.method = replace(self.method, params=self.method.params | point, grid={})

    def _tuned_point(self) -> dict:
        """As a sweep chooses it. The rows that choose it cannot also judge it."""
        runner, method, seed, count = self._runner, self.method, self.protocol.seed, self._count
        if (known := len(self._labelled)) < 4:
            raise InputError(f"tuning=validation needs at least 4 labelled rows, not {known}.")
        split, scores = hide_quarter(self._labelled, derive_seed(seed, "validation")), []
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
        return self._ranked(self._fit())

    def checked(self) -> Answers:
        """The ranking, and a quick check of it. A check that cannot be made loses no ranking."""
        answers = self.ranking()
        if sameness := self._sameness():
            return replace(answers, verdict=NOTHING, summary=f"Nothing beats random: {sameness}")
        if self._count == self._d:
            return answers
        if obstacle := self._obstacle():
            return replace(answers, verdict=UNCLEAR, summary=sentences.not_checked(obstacle))
        sample = sampling.draw_sample(
            self.data, sampling.CHECK, self._tuning_rows, self.protocol.seed
        )
        try:
            with progress(tasks := 4 * len(sample.folds), "step") as shown:
                validation = self._validation(sample, shown, tasks)
                validation.try_counts([self._count])
                choice, _, score = validation.choose(self._count)
                found = check(
                    validation, choice, score, validation.baselines(choice, None), self._d
                )
        except ValueError as error:
            cause = f"on part of the rows, {error}"
            return replace(answers, verdict=UNCLEAR, summary=sentences.not_checked(cause))
        return self._judged(answers, found, choice, sample)

    def answered(self) -> Answers:
        if sameness := self._sameness():
            raise InputError(sameness)
        if obstacle := self._obstacle():
            raise InputError(f"{obstacle} Give a number as n_features=, and leave out out=.")
        sample = sampling.draw_sample(
            self.data, sampling.ANSWERS, self._tuning_rows, self.protocol.seed
        )
        is_auto, candidates = self.n_features == AUTO, candidate_counts(self._d)
        counts = [self._d] if self.method.keeps_all else first_counts(self.method, candidates)
        narrowings = NARROWINGS if is_auto and counts != candidates else 0
        tasks = (5 + narrowings) * len(sample.folds) + len(sample.resamples)
        fit = None if is_auto else self._fit()  # first, so that its errors are about all the rows
        with progress(tasks, "step") as shown:
            validation = self._validation(sample, shown, tasks)
            validation.try_counts(counts if is_auto else sorted({*counts, self._count}))
            for _ in range(narrowings):
                validation.narrow(candidates)
            choice, by_fold, score = validation.choose(None if is_auto else self._count)
            self._count = choice[0]
            fit = fit or self._fit()
            baselines = validation.baselines(choice, tables.column_groups(self.data)[0])
            found = check(validation, choice, score, baselines, self._d)
            answers = self._explained(
                self._ranked(fit), fit, validation, by_fold, baselines, choice
            )
            answers = self._resampled(answers, fit, validation.executor, sample)
        return self._judged(answers, found, choice, sample)

    def _sameness(self) -> str | None:
        has_true, has_false = (np.equal(self.data.Y, value).any(axis=0) for value in (1, 0))
        if len(self._labelled) < sampling.FEWEST_LABELLED or (has_true & has_false).any():
            return None
        return sentences.no_contrast(bool(has_false.any()))

    def _obstacle(self) -> str | None:
        Y = self.data.Y[self._labelled]
        if len(Y) < sampling.FEWEST_LABELLED:
            return f"{len(Y)} labelled rows are too few to hold any out."
        if np.minimum((Y == 1).sum(axis=0), (Y == 0).sum(axis=0)).max() < 2:
            return "no label is both true and false in two rows, which is too few to hold any out."
        return None

    def _fit(self) -> Fit:
        # Asked for everything, our selectors settle the count themselves; a user's is told d.
        everything = self._d if self.method.status == "user" else None
        count = everything if self.n_features is None else self._count
        split, method = Split(self._labelled, np.empty(0, int)), self.method
        return self._runner.fit(method, method.params, split, count, self.protocol.seed)  # type: ignore[arg-type]

    def _ranked(self, fit: Fit) -> Answers:
        order = fit.order if self.n_features is None else fit.order[: self._count]
        names = [self.data.feature_names[index] for index in order]
        ranks = np.arange(1, len(order) + 1)
        ranking = pd.DataFrame({"rank": ranks, "feature": names, "score": fit.scores[order]})
        return Answers(ranking, names[: self._count], _order=order)

    def _validation(self, sample: sampling.Sample, shown: Progress, tasks: int) -> Validation:
        drawn = Dataset(self.data.X[sample.rows], self.data.Y[sample.rows], [], [])
        executor = Tasks((drawn, self.protocol, sample), self.method, self.workers, shown, tasks)
        return Validation(executor, sample, drawn.Y, self.method)

    def _judged(
        self, answers: Answers, found: Check, choice: Choice, sample: sampling.Sample
    ) -> Answers:
        if len(sample.rows) < len(self.data.Y):
            note(f"the selection was judged on a random {len(sample.rows):,} of the rows.")
        judged = replace(answers, check=found.table, verdict=found.verdict, classifier=choice[1])
        is_auto = self.n_features == AUTO
        details = sentences.details(judged) if judged.labels is not None else {}
        summary = sentences.summary(judged, found, self.method, is_auto)
        return replace(judged, summary=summary, details=details)

    def _explained(
        self,
        answers: Answers,
        fit: Fit,
        validation: Validation,
        by_fold: list[Choice],
        baselines: Baselines,
        choice: Choice,
    ) -> Answers:
        kept = fit.order[: self._count]
        if len(asked := kept[:_MOST_PERMUTED]) < len(kept):
            note(f"importance is measured for the first {len(asked)} kept features.")
        tasks = [
            (HeldOut.explained, fold, validation.kept[count][fold], classifier, asked)
            for fold, (count, classifier) in enumerate(by_fold)
        ]
        folds = validation.executor.run(tasks, "permutation importance")
        importance = tables.importance(self.data, validation, folds, asked)
        assert baselines.group_losses is not None
        return replace(
            answers,
            curve=tables.curve(validation, baselines, choice),
            columns=tables.columns(self.data, baselines.group_losses, kept),
            importance=importance,
            labels=tables.labels(self.data, validation, folds, importance),
            predictions=self._predictions(kept, choice[1]),
        )

    def _resampled(
        self, answers: Answers, fit: Fit, executor: Tasks, sample: sampling.Sample
    ) -> Answers:
        numbers = range(len(sample.resamples))
        tasks = [(HeldOut.resampled, number, self.method, self._count) for number in numbers]
        shares = kept_shares(executor.run(tasks, "resampling"), self._d)
        with own_threads():
            copies = near_copies(self.data.X[sample.rows], fit.order[: self._count])
        return replace(
            answers,
            ranking=answers.ranking.assign(stability=shares[answers._order]),
            stability=tables.stability(self.data, fit.order, self._count, shares, copies),
            overall_stability=nogueira(shares, len(numbers)),
        )

    def _predictions(self, kept: Array, classifier: str) -> pd.DataFrame:
        Y = self.data.Y
        rows, probabilities = np.flatnonzero((Y < 0).any(axis=1)), np.empty((0, Y.shape[1]))
        if len(rows):
            rng = np.random.default_rng(derive_seed(self.protocol.seed, "predictions"))
            training = np.sort(rng.permutation(self._labelled)[:_MOST_TRAINING])
            with own_threads():
                model, X = self._runner.train({"name": classifier}, kept, Split(training, rows))
                probabilities = model.predict_proba(X)
        return tables.predictions(self.data, rows, probabilities)
