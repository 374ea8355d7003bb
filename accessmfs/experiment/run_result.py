"""What a run measured, as the files of its folder and as data frames."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from accessmfs.config.loading import as_yaml
from accessmfs.data.formats.raw import printable
from accessmfs.data.sources import Source
from accessmfs.evaluation.names import METRICS
from accessmfs.experiment.execution.trial import Fit
from accessmfs.experiment.store.provenance import provenance
from accessmfs.experiment.store.records import Study
from accessmfs.experiment.store.results import spread
from accessmfs.experiment.sweep_result import frame
from accessmfs.files import write_csv, write_text

if TYPE_CHECKING:
    from pandas import DataFrame

COMMITTED = "committed"  # as a tuning: the best-AP setting of the sweep in results/
_ORDER = ("none", COMMITTED, "oracle", "validation")
_COLUMNS = ("dataset", "method", "ratio", "n_features", "repeat", *METRICS, "method_status")
_TUNED_COLUMNS = (*_COLUMNS, "tuning", "params")
_RANK_COLUMNS = ("repeat", "rank", "feature", "index", "score")


def marks_of_a_run(tuning: str = "none") -> tuple[str, ...]:
    """The files that a run must not replace."""
    marks = ("config.yaml", "metrics.csv", "ranking.csv", "run.json", "tuned.csv", "0/config.yaml")
    return marks if tuning == "none" else (*marks, "best.csv", "trials.csv")


class Scored(NamedTuple):
    n_features: int
    repeat: int
    scores: dict[str, float]
    tuning: str = "none"
    point: dict[str, Any] | None = None


def grouped(rows: list[Scored]) -> list[list[Scored]]:
    """The repeats of each tuning and feature count."""

    def line(row: Scored) -> tuple[int, int]:
        return _ORDER.index(row.tuning), row.n_features

    return [list(group) for _, group in groupby(sorted(rows, key=line), line)]


def mean_and_spread(rows: list[Scored], metric: str) -> tuple[float, float]:
    values = [row.scores[metric] for row in rows]
    return float(np.mean(values)), spread(values)


class RunResult:
    """`metrics`, `all_fea`, `tuned` and `ranking` hold what the CSV files in `folder` do."""

    def __init__(self, folder: Path, source: Source, study: Study) -> None:
        self.folder, self._source, self._study = folder, source, study
        self.failures = 0  # trials that failed while tuning
        self._own: list[Scored] = []
        self._all_features: list[Scored] = []
        self._tuned: list[Scored] = []
        self._fits: list[dict[int, Fit]] = []  # by repeat, then by feature count
        self._seeds: list[dict[str, int]] = []

    @cached_property
    def metrics(self) -> "DataFrame":
        return frame(_COLUMNS, self._rows(self._own))

    @cached_property
    def all_fea(self) -> "DataFrame":
        return frame(_COLUMNS, self._rows(self._all_features))

    @cached_property
    def tuned(self) -> "DataFrame":
        return frame(_TUNED_COLUMNS, self._rows(self._tuned))

    @cached_property
    def ranking(self) -> "DataFrame":
        return frame(_RANK_COLUMNS, self._ranks(max(self._fits[0])))

    @cached_property
    def summary(self) -> "DataFrame":
        """The measured rows of the command's table: means, then standard deviations."""
        name, rows = self._study.method.name, []
        lines = [(name, group) for group in grouped(self._own + self._tuned)]
        if not self._study.method.keeps_all:
            lines.append(("all_fea", self._all_features))
        for name, group in lines:
            means, spreads = zip(
                *(mean_and_spread(group, metric) for metric in METRICS), strict=True
            )
            rows.append((name, group[0].tuning, group[0].n_features, *means, *spreads))
        columns = ("method", "tuning", "n_features", *METRICS, *(f"{m}_std" for m in METRICS))
        return frame(columns, rows)

    def __repr__(self) -> str:
        table = self.summary.iloc[:, :7].to_string(index=False, float_format="{:.4f}".format)
        return f"{table}\nIn {self.folder}; see .summary, .metrics, .all_fea, .tuned and .ranking."

    def _rows(self, scored: list[Scored]) -> Iterator[tuple]:
        study = self._study
        is_beside = scored is self._all_features
        name, status = (
            ("all_fea", "reference") if is_beside else (study.method.name, study.method.status)
        )
        for group in grouped(scored):
            for count, repeat, scores, tuning, point in group:
                row = (study.data.name, name, study.ratio, count, repeat, *map(scores.get, METRICS))
                yield (*row, status) if point is None else (*row, status, tuning, json.dumps(point))

    def _ranks(self, count: int) -> Iterator[tuple]:
        names = self._source.dataset.feature_names
        for repeat, fit in enumerate(fits[count] for fits in self._fits):
            for rank, index in enumerate(fit.order[: fit.ranked], start=1):
                yield repeat, rank, names[index], index, fit.scores[index]

    def _largest_fits(self) -> list[Fit]:
        return [fits[max(fits)] for fits in self._fits]

    def _write(self, config: Mapping[str, Any], command: str) -> None:
        folder, source, counts = self.folder, self._source, sorted(self._fits[0])
        write_csv(folder / "metrics.csv", _COLUMNS, self._rows(self._own))
        write_csv(folder / "all_fea.csv", _COLUMNS, self._rows(self._all_features))
        if self._tuned:
            write_csv(folder / "tuned.csv", _TUNED_COLUMNS, self._rows(self._tuned))
        write_csv(folder / "ranking.csv", _RANK_COLUMNS, self._ranks(counts[-1]))
        for count in counts[:-1] if self._study.method.per_count else ():
            write_csv(folder / f"ranking_{count}.csv", _RANK_COLUMNS, self._ranks(count))
        write_text(folder / "config.yaml", as_yaml(dict(config)))
        fits = [
            {
                "seeds": seeds,
                "seconds": fit.seconds,
                "rounds": fit.rounds,
                "objective": fit.objective,
            }
            for seeds, fit in zip(self._seeds, self._largest_fits(), strict=True)
        ]
        data = asdict(source.info) | {"sha256": source.file_checksums}
        record = provenance(printable(command)) | {
            "data": data,
            "seed": config["seed"],
            "repeats": fits,
        }
        write_text(folder / "run.json", json.dumps(record, indent=2) + "\n")
