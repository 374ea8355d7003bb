"""`accessmfs.run`, which accessmfs-run is a shell over: one method, beside All-Fea."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from accessmfs.config.choices import user_configs
from accessmfs.config.loading import settings_from
from accessmfs.data.dataset import Dataset
from accessmfs.data.sources import Source
from accessmfs.errors import InputError, check_choice, check_count, note
from accessmfs.evaluation.names import METRICS, leading_metric
from accessmfs.experiment.execution.backends import local_backend
from accessmfs.experiment.execution.running import run_plan
from accessmfs.experiment.execution.trial import Fit, TrialRunner
from accessmfs.experiment.planning.best_settings import shipped_settings
from accessmfs.experiment.planning.counts import count_of, counts_within, too_narrow
from accessmfs.experiment.planning.jobs import tally
from accessmfs.experiment.planning.options import (
    check_dataset_keys,
    check_ratio,
    protocol_from,
    source_for,
)
from accessmfs.experiment.planning.plan import check_study
from accessmfs.experiment.planning.request import Request
from accessmfs.experiment.plugins.methods import keyed_for
from accessmfs.experiment.run_result import COMMITTED, RunResult, Scored, marks_of_a_run
from accessmfs.experiment.store.records import TEST, TUNINGS, Method, Study
from accessmfs.experiment.store.results import Results
from accessmfs.experiment.store.trials import Store
from accessmfs.experiment.sweep_result import write_summaries
from accessmfs.folders import claimed_folder
from accessmfs.progress import progress


def run(*, config_dir: str | os.PathLike | None = None, **options: Any) -> RunResult:
    """Rank features with one method, and score the best of them over several splits.

    The keywords are the keys of accessmfs-run, with dicts for the dotted ones. `method` is a name
    or a selector object, alone or paired with a grid for `tuning`. `dataset` is a name, a path or
    a Dataset.

        run(dataset="enron", method=AccessMFS(lam=10), n_features=[50, "10%"]).summary
    """
    request = Request(user_configs(config_dir), "accessmfs.run")
    given = dict(options)
    if "method" in options and not isinstance(options["method"], str | Mapping):
        given["method"] = request.add_method(options.pop("method"))
    if "dataset" in options and not isinstance(options["dataset"], str | os.PathLike | Mapping):
        given["dataset"], options["dataset"] = request.add_dataset(options["dataset"]), "file"
    request.command += f"({', '.join(f'{key}={value!r}' for key, value in given.items())})"
    prepared = Run(request.compose("run", list(settings_from(options))))
    with claimed_folder(request.config["out"], prepared.label, prepared.marks) as folder:
        return prepared.execute(folder)


class Run:
    """Making one checks the whole request, and computes nothing."""

    def __init__(self, request: Request, sources: dict[str, Source] | None = None) -> None:
        """`sources` lets several runs share the data that they load."""
        self.request, config = request, request.config
        check_ratio("ratio", config["ratio"])
        check_choice("tuning", config["tuning"], TUNINGS)
        if config["workers"] is not None:
            check_count("workers", config["workers"])
        method, fresh = request.chosen_method(), _source(request)
        key = repr((fresh.name, fresh.config, fresh.data_dir))
        self.source = fresh if sources is None else sources.setdefault(key, fresh)
        data, protocol = self.source.info, protocol_from(config, self.source.info)
        self.method, self.counts = keyed_for(method, data.rows), self._counts(method)
        self.studies = [
            Study(
                data, self.method, protocol, config["ratio"], n, config["repeats"], config["tuning"]
            )
            for n in self.counts
        ]
        check_study(self.studies[0])
        self.label, self.marks = f"{data.name}-{method.name}", marks_of_a_run(config["tuning"])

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
        study = self.studies[0]
        runner, committed = (
            TrialRunner(self.source.dataset, study.protocol),
            self._committed_point(),
        )
        result = RunResult(folder, self.source, study)
        with progress(study.repeats, "split") as shown:
            for repeat in range(study.repeats):
                split = runner.split(study.ratio, repeat, TEST)
                everything = runner.score(np.arange(study.data.features), split)
                result._all_features.append(Scored(study.data.features, repeat, everything))
                fits = self._fits(runner, {}, repeat)
                result._fits.append(fits)
                result._seeds.append(runner.seeds(study.ratio, repeat))
                result._own += self._scored(runner, fits, repeat)
                if committed:
                    if self.method.params | committed != self.method.params:
                        fits = self._fits(runner, committed, repeat)
                    for row in self._scored(runner, fits, repeat):
                        result._tuned.append(row._replace(tuning=COMMITTED, point=committed))
                shown.advance(f"{study.data.name} {self.method.name}")
        counts = self.counts if len(self.counts) > 1 else self.counts[0]
        try:
            if study.tuning != "none":
                self._tune(result)
        finally:  # an interrupted search leaves what was already measured
            result._write(self.request.config | {"n_features": counts}, self.request.command)
        return result

    def _fits(self, runner: TrialRunner, point: dict[str, Any], repeat: int) -> dict[int, Fit]:
        """By feature count. One ranking serves them all, unless it depends on the count."""
        ratio, method = self.studies[0].ratio, self.method
        split, seed = runner.split(ratio, repeat, TEST), runner.seeds(ratio, repeat)["selector"]

        def fit(count: int) -> Fit:
            return runner.fit(method, method.params | point, split, count, seed)

        if method.per_count:
            return {count: fit(count) for count in self.counts}
        counts = [self.source.info.features] if method.keeps_all else self.counts
        return dict.fromkeys(counts, fit(max(self.counts)))

    def _scored(self, runner: TrialRunner, fits: dict[int, Fit], repeat: int) -> list[Scored]:
        split = runner.split(self.studies[0].ratio, repeat, TEST)
        return [Scored(n, repeat, runner.score(fit.order[:n], split)) for n, fit in fits.items()]

    def _committed_point(self) -> dict[str, Any] | None:
        request = self.request
        is_as_shipped = not request.methods and not any(
            k.startswith("method.") for k in request.typed
        )
        if not is_as_shipped or self.source.kind != "published":
            return None
        return shipped_settings().get(self.method.name, {}).get(self.source.name)

    def _tune(self, result: RunResult) -> None:
        """A sweep of this one method, in a store that lives in memory."""
        if len(self.method.points) == 1:
            note(f"{self.method.title} has nothing to tune.")
            return
        with Store(None) as store:
            for study in reversed(self.studies):  # the longest ranking first, for the others to use
                backend = local_backend(self.request.config["workers"], [self.method])
                jobs = tally(Results(store, study)).jobs
                result.failures += run_plan({self.source: [study]}, store, backend, jobs)
                result._tuned += _chosen(Results(store, study))
            write_summaries(store, self.studies, result.folder)


def _chosen(results: Results) -> Iterator[Scored]:
    """Under oracle tuning each metric has its own best point. The one recorded is AP's."""
    study = results.study
    for tuning in study.tunings:
        choices = {name: found for name in METRICS if (found := results.choose(tuning, name))}
        for repeat in range(study.repeats if choices else 0):
            scores = {name: float(choice.values[repeat]) for name, choice in choices.items()}
            point = study.points[choices[leading_metric(scores["AP"])].points[repeat]]
            yield Scored(study.n_features, repeat, scores, tuning, point)


def _source(request: Request) -> Source:
    config = request.config
    entry = next(iter(request.datasets), config["choices"]["dataset"])
    original = request.dataset_config(entry)
    if isinstance(request.datasets.get(entry), Dataset):
        given = {key: value for key, value in config["dataset"].items() if value is not None}
        config["dataset"] = original | given
    check_dataset_keys(config["dataset"], original)
    return source_for(request, entry, config["dataset"])
