"""One method on one data set: checking the request, measuring, and writing the folder."""

import json
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from accessmfs.config.loading import as_yaml
from accessmfs.data.dataset import Dataset
from accessmfs.data.sources import Source
from accessmfs.errors import InputError, note
from accessmfs.evaluation.names import (
    FIRST_METRICS,
    MEASURES,
    REDUNDANCY,
    leading_metric,
    with_later_metrics,
)
from accessmfs.experiment.execution.backends import local_backend
from accessmfs.experiment.execution.running import run_plan
from accessmfs.experiment.execution.trial import Fit, TrialRunner
from accessmfs.experiment.planning.best_settings import shipped_winners
from accessmfs.experiment.planning.counts import count_of, counts_within, too_narrow
from accessmfs.experiment.planning.jobs import tally
from accessmfs.experiment.planning.options import (
    check_dataset_keys,
    check_ratio,
    protocol_from,
    source_for,
    warn_about,
)
from accessmfs.experiment.planning.plan import check_study
from accessmfs.experiment.planning.request import Request
from accessmfs.experiment.planning.splits import seen_rows
from accessmfs.experiment.plugins.methods import columns_key, keyed_for
from accessmfs.experiment.run_result import COMMITTED, RunResult
from accessmfs.experiment.store.provenance import provenance
from accessmfs.experiment.store.records import TEST, Method, Study
from accessmfs.experiment.store.results import Results
from accessmfs.experiment.store.trials import Store
from accessmfs.experiment.sweep_result import (
    Row,
    frame,
    with_condition,
    write_summaries,
    write_table,
)
from accessmfs.files import write_text
from accessmfs.progress import progress

_FIRST = ("dataset", "method", "ratio", "n_features", "repeat", *FIRST_METRICS, "method_status")
_RANKS = ("repeat", "rank", "feature", "index", "score")
_COLUMNS = {
    "metrics": with_later_metrics(*_FIRST),
    "all_fea": with_later_metrics(*_FIRST),
    "tuned": with_later_metrics(*_FIRST, "tuning", "params"),
    "redundancy": ("method", "tuning", "n_features", "repeat", REDUNDANCY),
}
_MARKS = ("config.yaml", "metrics.csv", "ranking.csv", "run.json", "tuned.csv", "0/config.yaml")


class Run:
    """Making one checks the whole request, and computes nothing."""

    def __init__(self, request: Request, sources: dict[str, Source]) -> None:
        """`sources` lets several runs share the data that they load."""
        self.request, config = request, request.config
        check_ratio("ratio", config["ratio"], config["split"])
        method, fresh = request.chosen_method(), _source(request)
        fresh = fresh.in_parts() if config["split"] == "given" else fresh
        self.source = sources.setdefault(repr((fresh.name, fresh.config, fresh.data_dir)), fresh)
        data, protocol = self.source.info, protocol_from(config, self.source)
        self.method, self.counts = keyed_for(method, data.rows), self._counts(method)
        rest = (config["ratio"], self.counts[0], config["repeats"], config["tuning"])
        self.study = Study(data, self.method, protocol, *rest)
        self.study = replace(self.study, columns=columns_key(method, self.source))
        check_study(self.study, self.source)
        warn_about(self.source, config["repeats"])
        self.label = f"{data.name}-{method.name}"
        self.marks = _MARKS if config["tuning"] == "none" else (*_MARKS, "best.csv", "trials.csv")
        self._columns = {name: with_condition(own, [self.study]) for name, own in _COLUMNS.items()}
        self._columns["ranking"] = _RANKS
        self._rows: dict[str, list[Row]] = {name: [] for name in self._columns}
        self._fits: list[dict[int, Fit]] = []  # by repeat, then by feature count

    def _counts(self, method: Method) -> list[int]:
        given, data = self.request.config["n_features"], self.source.info
        if given == []:
            raise InputError("n_features is an empty list.")
        given = self.source.default_count if given is None else given
        listed = given if isinstance(given, list) else [given]
        counts = sorted({count_of(count, data.features) for count in listed})
        if method.keeps_all:
            return counts
        if counts[0] > data.features:
            raise InputError(too_narrow(counts[0], data))
        return counts_within(counts, data, "n_features")

    def execute(self, folder: Path) -> RunResult:
        study, names = self.study, self.source.dataset.feature_names
        runner = TrialRunner(self.source.dataset, study.protocol)
        with progress(study.repeats, "split") as shown:
            for repeat in range(study.repeats):
                self._measure(runner, repeat)
                shown.advance(f"{study.data.name} {self.method.name}")
        try:
            failures = 0 if study.tuning == "none" else self._tune(folder)
        finally:  # an interrupted search leaves what was already measured
            self._write(folder, runner)
        kept = {
            count: [[names[index] for index in fits[count].order[:count]] for fits in self._fits]
            for count in self._fits[0]
        }
        first = runner.split(study.ratio, 0, TEST)
        seen = study.data.rows if (rows := seen_rows(first)) is None else len(rows)
        return RunResult(
            folder,
            study,
            **{name: frame(self._columns[name], rows) for name, rows in self._rows.items()},
            rows={"labelled": len(first.labelled), "test": len(first.held_out), "seen": seen},
            features=names,
            kept=kept,
            objectives=[fits[max(fits)].objective for fits in self._fits],
            failures=failures,
        )

    def _add(self, table: str, count: int, repeat: int, scores: Row, **more: str) -> None:
        study, method = self.study, self.method
        names = {"dataset": study.data.name, "method": method.name, "method_status": method.status}
        setting: Row = {"ratio": study.ratio, "n_features": count, "repeat": repeat}
        setting["condition"] = study.protocol.condition or None
        self._rows[table].append(row := names | setting | scores | more)
        self._rows["redundancy"].append({"tuning": "none"} | row)

    def _measure(self, runner: TrialRunner, repeat: int) -> None:
        method, ratio, width = self.method, self.study.ratio, self.study.data.features
        split, seed = runner.split(ratio, repeat, TEST), runner.seeds(ratio, repeat)["selector"]

        def fitted(point: dict[str, Any]) -> dict[int, Fit]:
            """By feature count. One ranking serves them all, unless it depends on the count."""
            params = method.params | point
            if method.per_count:
                return {n: runner.fit(method, params, split, n, seed) for n in self.counts}
            fit = runner.fit(method, params, split, max(self.counts), seed)
            return dict.fromkeys([width] if method.keeps_all else self.counts, fit)

        everything = runner.measure(np.arange(width), split)
        self._add("all_fea", width, repeat, everything, method="all_fea", method_status="reference")
        self._fits.append(fits := fitted({}))
        for count, fit in fits.items():
            self._add("metrics", count, repeat, runner.measure(fit.order[:count], split))
        if point := self._committed_point():
            fits = fits if method.params | point == method.params else fitted(point)
            for count, fit in fits.items():
                scores = runner.measure(fit.order[:count], split)
                self._add(
                    "tuned", count, repeat, scores, tuning=COMMITTED, params=json.dumps(point)
                )

    def _committed_point(self) -> dict[str, Any] | None:
        request = self.request
        is_changed = request.methods or any(key.startswith("method.") for key in request.typed)
        is_changed = is_changed or not self.study.protocol.resembles_the_papers
        return None if is_changed else shipped_winners(self.study).get("AP", [None])[0]

    def _tune(self, folder: Path) -> int:
        """A sweep of this one method, in a store that lives in memory. Returns its failures."""
        if len(self.method.points) == 1:
            note(f"{self.method.title} has nothing to tune.")
            return 0
        studies, failures = [replace(self.study, n_features=count) for count in self.counts], 0
        with Store(None) as store:
            for study in reversed(studies):  # the longest ranking first, for the others to use
                backend = local_backend(self.request.config["workers"], [self.method])
                jobs = tally(Results(store, study)).jobs
                failures += run_plan({self.source: [study]}, store, backend, jobs)
                for tuning in study.tunings:
                    self._add_chosen(Results(store, study), tuning)
            write_summaries(store, studies, folder)
        return failures

    def _add_chosen(self, results: Results, tuning: str) -> None:
        """Under oracle tuning each metric has its own best point. The one recorded is AP's."""
        study = results.study
        choices = {name: found for name in MEASURES if (found := results.choose(tuning, name))}
        for repeat in range(study.repeats if choices else 0):
            scores = {name: float(choice.values[repeat]) for name, choice in choices.items()}
            params = json.dumps(study.points[choices[leading_metric(scores["AP"])].points[repeat]])
            self._add("tuned", study.n_features, repeat, scores, tuning=tuning, params=params)

    def _ranks(self, count: int) -> Iterator[Row]:
        names = self.source.dataset.feature_names
        for repeat, fit in enumerate(fits[count] for fits in self._fits):
            for rank, index in enumerate(fit.order[: fit.ranked], start=1):
                cells = (repeat, rank, names[index], index, fit.scores[index])
                yield dict(zip(_RANKS, cells, strict=True))

    def _write(self, folder: Path, runner: TrialRunner) -> None:
        *smaller, largest = sorted(self._fits[0])
        self._rows["ranking"] = list(self._ranks(largest))
        for name, rows in self._rows.items():
            rows.sort(key=lambda row: (row.get("tuning"), row.get("n_features")))
            if rows or name != "tuned":
                write_table(folder / f"{name}.csv", self._columns[name], rows)
        for count in smaller if self.method.per_count else ():
            write_table(folder / f"ranking_{count}.csv", _RANKS, self._ranks(count))
        config, counts = self.request.config, self.counts if self.counts[1:] else self.counts[0]
        write_text(folder / "config.yaml", as_yaml(config | {"n_features": counts}))
        repeats = [
            {"seeds": runner.seeds(self.study.ratio, repeat)}
            | {name: getattr(fits[largest], name) for name in ("seconds", "rounds", "objective")}
            for repeat, fits in enumerate(self._fits)
        ]
        data = asdict(self.source.info) | {"sha256": self.source.file_checksums}
        record = {"data": data, "seed": config["seed"], "repeats": repeats}
        text = json.dumps(provenance(self.request.command) | record, indent=2)
        write_text(folder / "run.json", text + "\n")


def _source(request: Request) -> Source:
    config = request.config
    entry = next(iter(request.datasets), config["choices"]["dataset"])
    original = request.dataset_config(entry)
    if isinstance(request.datasets.get(entry), Dataset):
        given = {key: value for key, value in config["dataset"].items() if value is not None}
        config["dataset"] = original | given
    check_dataset_keys(config["dataset"], original)
    return source_for(request, entry, config["dataset"])
