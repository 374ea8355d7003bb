"""The trials that a study still lacks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from accessmfs.experiment.store.records import TEST, VALIDATION, Job, Outcome, Study
from accessmfs.experiment.store.results import Results


class Tally(NamedTuple):
    total: int  # trials that the finished study has in the store
    left: int
    jobs: int  # those left, and the returns to a grid trial to score it for a curve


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
    study, count = results.study, results.study.n_features
    for name in _grid_stages(study):
        stage = results.stages[name]
        for repeat, point in np.argwhere(~stage.done.T).tolist():
            key = (point, repeat, name, study.ratio)
            old = results.stored(*key, count) if stage.stored[point, repeat] else None
            yield _job(study, key, [count], old)


def _follow_ups(study: Study) -> list[tuple[float, list[int]]]:
    """The ratio and the feature counts of each trial that a chosen point needs."""
    counts = set(study.curve_features)
    if TEST in _grid_stages(study):
        counts.discard(study.n_features)
    else:
        counts.add(study.n_features)
    groups = [[count] for count in sorted(counts)] if study.method.per_count else [sorted(counts)]
    others = [(ratio, [study.n_features]) for ratio in study.curve_ratios if ratio != study.ratio]
    return others + [(study.ratio, group) for group in groups if group]


def _chosen_points(results: Results) -> list[int] | None:
    if TEST in _grid_stages(results.study):
        return results.curve_points()
    return results.validated_points()


def follow_up_jobs(results: Results) -> Iterator[Job]:
    """The trials that wait for the grid: the chosen points' test runs, and the curves."""
    study = results.study
    settings = _follow_ups(study)
    points = (_chosen_points(results) if settings else None) or []
    for ratio, counts in settings:
        for repeat, point in enumerate(points):
            key = (point, repeat, TEST, ratio)
            old = results.stored(*key, counts[0])
            if missing := [count for count in counts if not old or count not in old.scores]:
                yield _job(study, key, missing, old)


def tally(results: Results) -> Tally:
    """Follow-ups count as left until the grid has decided which they are."""
    study = results.study
    stages = [results.stages[name].done for name in _grid_stages(study)]
    in_grid, undone = sum(done.size for done in stages), sum(int((~done).sum()) for done in stages)
    ratios = [ratio for ratio, _ in _follow_ups(study)] * study.repeats
    rescores_grid = TEST in _grid_stages(study) and not study.method.per_count
    new_trials = len(ratios) - (ratios.count(study.ratio) if rescores_grid else 0)
    if not stages[0].all():
        return Tally(in_grid + new_trials, undone + new_trials, undone + len(ratios))
    left = undone + sum(1 for _ in follow_up_jobs(results))
    return Tally(in_grid + new_trials, left, left)
