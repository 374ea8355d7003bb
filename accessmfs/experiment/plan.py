"""Checking studies before they run, and listing the trials that they still lack."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from accessmfs.data.sources import DataInfo
from accessmfs.data.splits import check_split_sizes
from accessmfs.errors import InputError
from accessmfs.experiment.methods import check_size
from accessmfs.experiment.results import Results
from accessmfs.experiment.store import TrialKey
from accessmfs.experiment.study import TEST, VALIDATION, Job, Method, Outcome, Study


class Tally(NamedTuple):
    total: int
    left: int


def check_fits_data(
    data: DataInfo, method: Method, ratios: Sequence[float], counts: Sequence[int], validation: bool
) -> None:
    if max(counts) > data.features and not method.keeps_all:
        raise InputError(
            f"n_features is {max(counts)}, but {data.name} has only {data.features} features."
        )
    for ratio in ratios:
        check_split_sizes(data.labelled, ratio, validation=validation)
    check_size(method, data.rows, data.features, data.labels)


def check_study(study: Study) -> None:
    ratios, counts = [study.ratio, *study.curve_ratios], [study.n_features, *study.curve_features]
    check_fits_data(study.data, study.method, ratios, counts, study.needs_validation)


def _grid_stages(study: Study) -> list[str]:
    """Under validation alone, only the chosen points go on to the test rows."""
    if not study.needs_validation:
        return [TEST]
    return [TEST, VALIDATION] if "oracle" in study.tunings else [VALIDATION]


def _job(
    study: Study, key: tuple[int, int, str, float], counts: list[int], old: Outcome | None
) -> Job:
    point, repeat, stage, ratio = key
    ranking = old.ranking if old and old.ranking and len(old.ranking) >= max(counts) else None
    params = study.method.params | study.points[point]
    return Job(study, params, ratio, repeat, stage, tuple(counts), ranking)


def grid_jobs(results: Results) -> Iterator[Job]:
    """Split by split, so that a worker can reuse what depends on the labels."""
    study = results.study
    for name in _grid_stages(study):
        stage = results.stages[name]
        for repeat, point in np.argwhere(~stage.done.T).tolist():
            old = None
            if stage.stored[point, repeat]:
                old = results.store.trial(
                    TrialKey(study.context(), study.point_keys[point], repeat, name)
                )
            yield _job(study, (point, repeat, name, study.ratio), [study.n_features], old)


def _follow_up_settings(study: Study) -> dict[float, list[int]]:
    """The feature counts at which the chosen points are scored, by ratio."""
    settings = {ratio: [study.n_features] for ratio in study.curve_ratios if ratio != study.ratio}
    if study.curve_features or TEST not in _grid_stages(study):
        settings[study.ratio] = sorted({study.n_features, *study.curve_features})
    return settings


def _chosen_points(results: Results) -> list[int] | None:
    if TEST in _grid_stages(results.study):
        return results.curve_points()
    return results.validated_points()


def follow_up_jobs(results: Results) -> Iterator[Job]:
    """The trials that wait for the grid: the chosen points' test runs, and the curves."""
    study = results.study
    settings = _follow_up_settings(study)
    points = (_chosen_points(results) if settings else None) or []
    for ratio, counts in settings.items():
        for repeat, point in enumerate(points):
            old = results.trial(point, repeat, ratio)
            if missing := [count for count in counts if not old or count not in old.scores]:
                yield _job(study, (point, repeat, TEST, ratio), missing, old)


def tally(results: Results) -> Tally:
    """Follow-ups count as left until the grid has decided which they are."""
    study = results.study
    stages = [results.stages[name].done for name in _grid_stages(study)]
    follow_ups = len(_follow_up_settings(study)) * study.repeats
    decided = stages[0].all()
    waiting = sum(1 for _ in follow_up_jobs(results)) if decided else follow_ups
    total = sum(done.size for done in stages) + follow_ups
    return Tally(total, sum(int((~done).sum()) for done in stages) + waiting)
