"""What a sweep found: every trial and the best settings, as CSV files and as data frames."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from accessmfs.evaluation.names import METRICS
from accessmfs.experiment.planning.jobs import Tally
from accessmfs.experiment.store.records import VALIDATION, Study
from accessmfs.experiment.store.results import Results
from accessmfs.experiment.store.trials import STORE_NAME, Store
from accessmfs.files import write_csv

if TYPE_CHECKING:
    from pandas import DataFrame

TRIAL_COLUMNS = (
    *("dataset", "method", "method_status", "ratio", "n_features", "tuning"),
    *("params", "repeat", "stage", *METRICS, "seconds", "rounds", "error"),
)


class Best(NamedTuple):
    dataset: str
    method: str
    ratio: float
    tuning: str
    metric: str
    mean: float | None
    std: float | None
    params: str
    n_features: int
    repeats: int
    grid_size: int
    complete: bool
    method_status: str


def frame(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> "DataFrame":
    import pandas as pd

    table = pd.DataFrame(list(rows), columns=list(columns))
    numbers = table.columns.intersection([*METRICS, "mean", "std", "seconds", "rounds"])
    return table.astype(dict.fromkeys(numbers, float))


def _used_features(study: Study) -> int:
    return study.data.features if study.method.keeps_all else study.n_features


def _best_rows(results: Results) -> Iterator[Best]:
    study = results.study
    for tuning in study.tunings:
        for metric in METRICS:
            choice = results.choose(tuning, metric)
            found: tuple[Any, Any, str] = (None, None, "")
            if choice:
                points = [study.points[point] for point in choice.points]
                each_repeat = tuning == "validation" and study.needs_validation
                found = (choice.mean, choice.std, json.dumps(points if each_repeat else points[0]))
            sizes = (_used_features(study), study.repeats, len(study.points))
            state = (bool(choice and choice.complete), study.method.status)
            names = (study.data.name, study.method.name, study.ratio, tuning, metric)
            yield Best(*names, *found, *sizes, *state)


def trial_rows(results: Results) -> Iterator[tuple]:
    study = results.study
    names = (study.data.name, study.method.name, study.method.status)
    shared = (*names, study.ratio, _used_features(study), study.tuning)
    points = [json.dumps(point) for point in study.points]
    for point, repeat, stage, seconds, rounds, error, scored, *scores in sorted(
        results.rows, key=lambda row: row[:3]
    ):
        if (scored or error) and (stage != VALIDATION or study.needs_validation):
            error = None if scored else error
            yield (*shared, points[point], repeat, stage, *scores, seconds, rounds, error)


def write_summaries(store: Store, studies: Sequence[Study], folder: Path) -> list[Best]:
    """One study is in memory at a time."""
    best: list[Best] = []

    def every_trial() -> Iterator[tuple]:
        for study in studies:
            results = Results(store, study)
            best.extend(_best_rows(results))
            yield from trial_rows(results)

    write_csv(folder / "trials.csv", TRIAL_COLUMNS, every_trial())
    write_csv(folder / "best.csv", Best._fields, best)
    return best


def read_store(folder: Path) -> Store:
    return Store(folder / STORE_NAME if (folder / STORE_NAME).exists() else None)


@dataclass(repr=False)
class SweepResult:
    """`best` and `trials` hold what best.csv and trials.csv in `folder` do."""

    folder: Path
    failures: int = 0  # trials that failed; the same call retries them
    studies: list[Study] = field(default_factory=list)
    _tallies: list[Tally] = field(default_factory=list)
    _best: list[Best] = field(default_factory=list)

    @cached_property
    def best(self) -> "DataFrame":
        return frame(Best._fields, self._best)

    @cached_property
    def trials(self) -> "DataFrame":
        with read_store(self.folder) as store:
            rows = [row for study in self.studies for row in trial_rows(Results(store, study))]
        return frame(TRIAL_COLUMNS, rows)

    @cached_property
    def plan(self) -> "DataFrame":
        """The trials that were done, and those that were left, when the sweep began."""
        return frame(("dataset", "method", "ratio", "done", "left"), self._plan_rows())

    def _plan_rows(self) -> list[tuple[str, str, float, int, int]]:
        return [
            (study.data.name, study.method.name, study.ratio, count.total - count.left, count.left)
            for study, count in zip(self.studies, self._tallies, strict=True)
        ]

    def __repr__(self) -> str:
        return f"<Sweep in {self.folder}: see its data frames .best, .trials and .plan>"
