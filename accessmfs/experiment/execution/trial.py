"""Running one trial: hide labels, rank features, train a classifier, score it."""

import time
import traceback
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from accessmfs.data.dataset import Dataset
from accessmfs.data.scaling import scale
from accessmfs.errors import InputError, note
from accessmfs.evaluation.classifiers import build_classifier, classifier_input
from accessmfs.evaluation.folds import Split, derive_seed, draw_split, hide_quarter
from accessmfs.evaluation.metrics import evaluate
from accessmfs.evaluation.names import METRICS
from accessmfs.experiment.plugins.methods import build_selector
from accessmfs.experiment.store.records import VALIDATION, Job, Method, Outcome, Protocol
from accessmfs.numerics.arrays import Array, Matrix
from accessmfs.numerics.features import Features
from accessmfs.numerics.runtime.compiled import compiling_seconds
from accessmfs.numerics.runtime.memo import Memo
from accessmfs.numerics.runtime.threads import own_threads
from accessmfs.selectors.base import checked_scores, fit_unshared, ranking
from accessmfs.selectors.problem import Problem

KEPT_RANKS = 1000  # stored with each trial, so that other feature counts need no new fit


class Fit(NamedTuple):
    order: Array
    scores: Array
    objective: list[float]
    rounds: int | None
    seconds: float
    ranked: int  # a greedy selector stops early, and the rest of `order` is not its ranking


def _place(error: Exception, method: Method) -> str:
    """The last line of a user's own module that the error passed through."""
    places = [
        f" ({Path(frame.f_code.co_filename).name}, line {line})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if method.target.startswith(f"{frame.f_globals.get('__name__')}.")
    ]
    return places[-1] if places and method.status == "user" else ""


class TrialRunner:
    """One scaled data set, with the splits and graphs that its trials share."""

    def __init__(self, data: Dataset, protocol: Protocol) -> None:
        self.Y, self.protocol = data.Y, protocol
        with own_threads():
            self.features = Features.varying(scale(data.X, protocol.scaling))
        self._splits, self._problems = Memo(capacity=64), Memo(capacity=2)
        self._inputs = Memo(capacity=4)
        self._metrics = Memo(capacity=32)  # nearby grid points often choose the same features

    def seeds(self, ratio: float, repeat: int) -> dict[str, int]:
        axes = (len(self.Y), ratio, repeat)
        uses = ("split", "validation", "selector")
        return {use: derive_seed(self.protocol.seed, use, *axes) for use in uses}

    def split(self, ratio: float, repeat: int, stage: str) -> Split:
        seeds = self.seeds(ratio, repeat)
        outer = self._splits(
            (ratio, repeat), lambda: draw_split(self.Y, ratio, seeds["split"], self.protocol.split)
        )
        return hide_quarter(outer.labelled, seeds["validation"]) if stage == VALIDATION else outer

    def fit(
        self, method: Method, params: dict[str, Any], split: Split, count: int, seed: int
    ) -> Fit:
        """Rank the features. This is the one place where labels reach a selector."""
        problem = self._problems(
            split.labelled.tobytes(),
            lambda: Problem(self.features, split.visible_labels(self.Y), serves_grid=True),
        )
        selector = build_selector(method, params, count, seed)
        started = time.perf_counter() - compiling_seconds()
        getattr(type(selector), "fit_shared", fit_unshared)(selector, problem)
        seconds = max(time.perf_counter() - compiling_seconds() - started, 0.0)
        if not hasattr(selector, "scores_"):
            raise InputError(f"{method.target} must set scores_, one for each feature, in fit.")
        d = self.features.source.shape[1]
        scores = checked_scores(selector, np.asarray(selector.scores_, np.float64), d)
        varying = scores[self.features.columns]
        if len(varying) > (count or 1) and (varying == varying[0]).all() and not method.keeps_all:
            note(f"{method.title} gave every feature the same score, so the first ones are kept.")
        order = (
            selector.order_
            if hasattr(selector, "order_")
            else ranking(scores, self.features.columns)
        )
        objective = np.ravel(getattr(selector, "objective_", [])).tolist()
        rounds = getattr(selector, "n_iter_", None)
        rounds, ranked = None if rounds is None else int(rounds), getattr(selector, "n_ranked_", d)
        return Fit(np.asarray(order), scores, objective, rounds, seconds, int(ranked))

    def score(self, columns: Array, split: Split) -> dict[str, float]:
        """Train on the labelled rows with these features, and score the held-out rows."""
        chosen = np.sort(columns)
        key = (chosen.tobytes(), split.labelled.tobytes(), split.held_out.tobytes())
        return dict(self._metrics(key, lambda: self._classify(chosen, split)))

    def _classify(self, columns: Array, split: Split) -> dict[str, float]:
        with own_threads():
            model, X = self.train(self.protocol.classifier, columns, split)
            return evaluate(self.Y[split.held_out], model.predict_proba(X))

    def train(self, classifier: dict[str, Any], columns: Array, split: Split) -> tuple[Any, Matrix]:
        """The classifier fitted to the labelled rows, and its input for the held-out ones."""
        name = classifier["name"]
        X = self._inputs(name, lambda: classifier_input(name, self.features))[:, np.sort(columns)]
        model = build_classifier(**classifier).fit(X[split.labelled], self.Y[split.labelled])
        return model, X[split.held_out]

    def run(self, job: Job) -> Outcome:
        """Never raises: a failure is part of the outcome, and so are any warnings."""
        outcome = Outcome()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            try:
                self._run(job, outcome)
            except Exception as error:
                outcome.error = f"{type(error).__name__}: {error}{_place(error, job.study.method)}"
        outcome.notes = sorted({str(warning.message) for warning in caught})
        return outcome

    def _run(self, job: Job, outcome: Outcome) -> None:
        split, method = self.split(job.ratio, job.repeat, job.stage), job.study.method
        order = job.ranking
        if order is None:
            seed = self.seeds(job.ratio, job.repeat)["selector"]
            started = time.process_time()
            fit = self.fit(method, job.params, split, max(job.counts), seed)
            # Waiting for a shared core is no cost of the method. A user's may wait for a GPU.
            busy = fit.seconds if method.status == "user" else time.process_time() - started
            kept = max(job.counts) if method.per_count else max(KEPT_RANKS, *job.counts)
            order = fit.order[:kept].tolist()
            outcome.ranking = order[: fit.ranked]
            outcome.seconds, outcome.rounds = round(min(fit.seconds, busy), 4), fit.rounds
            outcome.objective = [float(f"{value:.7g}") for value in fit.objective]
        metrics = None
        for count in job.counts:
            if not method.keeps_all:
                metrics = self.score(np.array(order[:count]), split)
            elif metrics is None:
                metrics = self.score(np.arange(job.study.data.features), split)
            outcome.scores[count] = [metrics[name] for name in METRICS]
