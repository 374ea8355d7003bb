"""A study's stored trials as arrays, and the choice of parameters made from them."""

from typing import Any, NamedTuple

import numpy as np

from accessmfs.evaluation.names import METRICS, direction, leading_metric
from accessmfs.experiment.store import Store, TrialKey
from accessmfs.experiment.study import TEST, VALIDATION, Outcome, Study
from accessmfs.numerics.arrays import Array


class Stage(NamedTuple):
    """Indexed by grid point and repeat."""

    scores: Array  # and by metric
    done: Array
    stored: Array  # it may have failed, or have been scored at other feature counts only
    seconds: Array


class Choice(NamedTuple):
    """A tuned result: for every repeat, the point chosen and its score on the test rows."""

    points: list[int]
    values: Array
    complete: bool  # false if part of the grid could not take part

    @property
    def mean(self) -> float:
        return float(np.mean(self.values))

    @property
    def std(self) -> float:
        return spread(self.values)


def spread(values: Any) -> float:
    """The sample standard deviation over repeats."""
    return float(np.std(values, ddof=1)) if len(values) > 1 else float("nan")


def preferred_point(scores: Array) -> int:
    """The first point with the best score on the leading metric. Failed points are NaN."""
    metric = leading_metric(np.fmax.reduce(scores[:, METRICS.index("AP")]))
    return int(np.nanargmax(scores[:, METRICS.index(metric)]))


class Results:
    def __init__(self, store: Store, study: Study) -> None:
        self.store, self.study = store, study
        rows = store.rows(study.context(), study.point_keys, study.n_features)
        self.rows = [row for row in rows if row[1] < study.repeats]
        self.stages = {stage: self._stage(stage) for stage in (TEST, VALIDATION)}
        self.test, self.validation = self.stages.values()

    def _stage(self, name: str) -> Stage:
        shape = (len(self.study.points), self.study.repeats)
        done, stored = np.zeros((2, *shape), bool)
        stage = Stage(np.full((*shape, len(METRICS)), np.nan), done, stored, np.full(shape, np.nan))
        if columns := list(zip(*(row for row in self.rows if row[2] == name), strict=True)):
            where = (np.array(columns[0]), np.array(columns[1]))
            stage.scores[where] = np.array(columns[7:], float).T
            stage.done[where], stage.stored[where] = columns[6], True
            stage.seconds[where] = np.array(columns[3], float)
        return stage

    def choose(self, tuning: str, metric: str) -> Choice | None:
        """None unless every repeat has a score: a mean never stands on fewer."""
        values = self.test.scores[:, :, METRICS.index(metric)]
        if tuning == "validation" and self.study.needs_validation:
            points, complete = self.validated_points(), self.validation.done.all()
        else:
            points, complete = self._oracle_points(direction(metric) * values), self.test.done.all()
        repeats = np.arange(self.study.repeats)
        if points is None or not self.test.done[points, repeats].all():
            return None
        return Choice(points, values[points, repeats], bool(complete))

    def _oracle_points(self, gains: Array) -> list[int] | None:
        finished = np.flatnonzero(self.test.done.all(axis=1))
        if not len(finished):
            return None
        means = np.nan_to_num(gains[finished].mean(axis=1), nan=-np.inf)
        return [int(finished[means.argmax()])] * self.study.repeats

    def validated_points(self) -> list[int] | None:
        """Reads the validation stage alone, so no test label can sway it."""
        if not self.validation.done.any(axis=0).all():
            return None
        return [preferred_point(scores) for scores in self.validation.scores.swapaxes(0, 1)]

    def curve_points(self) -> list[int] | None:
        """The best-AP setting, once the whole grid is in."""
        choice = self.choose(self.study.tunings[0], "AP")
        return choice.points if choice and choice.complete else None

    def trial(self, point: int, repeat: int, ratio: float | None = None) -> Outcome | None:
        key = TrialKey(self.study.context(ratio), self.study.point_keys[point], repeat, TEST)
        return self.store.trial(key)
