"""`accessmfs.sweep`, which accessmfs-sweep is a shell over."""

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from accessmfs.config.choices import user_configs
from accessmfs.config.loading import Setting, as_yaml, settings_from
from accessmfs.data.formats.raw import printable
from accessmfs.errors import InputError, check_count, note
from accessmfs.experiment.execution.backends import dask_backend, local_backend
from accessmfs.experiment.execution.running import run_plan
from accessmfs.experiment.planning.jobs import tally
from accessmfs.experiment.planning.plan import Plan, build_plan
from accessmfs.experiment.planning.request import Request, with_names
from accessmfs.experiment.store import history
from accessmfs.experiment.store.export import export_trials, import_trials
from accessmfs.experiment.store.provenance import provenance
from accessmfs.experiment.store.records import Study
from accessmfs.experiment.store.results import Results
from accessmfs.experiment.store.trials import STORE_NAME, Store
from accessmfs.experiment.sweep_result import SweepResult, read_store, write_summaries
from accessmfs.files import write_text
from accessmfs.folders import refuse_to_replace, writable_folder
from accessmfs.locks import folder_lock

logger = logging.getLogger(__name__)
_PLURALS = {"dataset": "datasets", "method": "methods", "ratio": "ratios"}


def sweep(*, config_dir: str | os.PathLike | None = None, **options: Any) -> SweepResult:
    """Search each method's grid over data sets and ratios. Call it again to resume.

    The keywords are the keys of accessmfs-sweep, with dicts for the dotted ones. Each of `methods`
    is a name or a selector object, alone or paired with a grid. Each of `datasets` is a name, a
    path or a Dataset. Either list may be a dict, to give its items other names.

        sweep(datasets=["enron", "mine.arff"], methods=["forward", (Mine(), {"power": [1, 2]})])
    """
    request = Request(user_configs(config_dir), "accessmfs.sweep")
    for key in [key for key in options if key in ("datasets", "methods", "dataset", "method")]:
        if key not in _PLURALS or not isinstance(options[key], Mapping):
            add = request.add_dataset if key.startswith("dataset") else request.add_method
            options[key] = [add(item, name) for item, name in with_names(options[key])]
    settings = list(settings_from(options))
    request.command += f"({', '.join(f'{key}={value!r}' for key, value in settings)})"
    config = compose_sweep(request, settings).config
    if config["import_from"] or config["export_to"]:
        for line in exchange(config):
            logger.info("%s", line)
        return SweepResult(_folder(config))
    result = run_sweep(request)
    if result.failures:
        note(
            f"{result.failures} trial(s) failed; .trials has the errors. Call again to retry them."
        )
    return result


def compose_sweep(request: Request, settings: Sequence[Setting]) -> Request:
    """Also takes accessmfs-run's spellings: dataset=, method=, ratio= and method.lam=."""

    def plural(key: str) -> str:
        if key.startswith("method."):
            return "grid." + key.removeprefix("method.").removeprefix("grid.")
        return _PLURALS.get(key, key)

    settings = [Setting(plural(key), value) for key, value in settings]
    if not {"datasets", "methods", "experiment"} & {setting.key for setting in settings}:
        settings.insert(0, Setting("experiment", "demo"))
    return request.compose("sweep", settings)


def run_sweep(request: Request) -> SweepResult:
    config, plan = request.config, build_plan(request)
    result = SweepResult(_folder(config))
    with read_store(result.folder) if config["dry_run"] else _own_store(result.folder) as store:
        studies = [study for own in plan.values() for study in own]
        reruns = history.new_reruns(store, studies, config["rerun"])
        result.studies = studies = _following_on(store, studies, reruns, request)
        result._tallies = [tally(Results(store, study)) for study in studies]
        if not config["dry_run"]:
            unfinished = [
                s for s, count in zip(studies, result._tallies, strict=True) if count.left
            ]
            plan = {source: [s for s in unfinished if s.data == source.info] for source in plan}
            _run(result, plan, store, reruns, request)
            write_text(result.folder / "config.yaml", as_yaml(config))
            result._best = write_summaries(store, studies, result.folder)
    return result


def _following_on(
    store: Store, studies: list[Study], reruns: history.Reruns, request: Request
) -> list[Study]:
    curves = request.config["curves"]
    dropped = [name for name in curves if f"curves.{name}" in request.typed and not curves[name]]
    studies = history.with_stored_curves(store, studies, dropped)
    return history.with_reruns(studies, history.stored_reruns(store) | reruns)


def _run(
    result: SweepResult, plan: Plan, store: Store, reruns: history.Reruns, request: Request
) -> None:
    config, studies = request.config, result.studies
    total, left, jobs = map(sum, zip(*result._tallies, strict=True))
    logger.info("%s", f"{total:,} trials: {total - left:,} done, {left:,} left.")
    with store.transaction():
        for study in studies:
            if not study.method.is_rerun:
                store.add_study(study)
        if left:
            store.add_run(
                provenance(printable(request.command)) | ({"rerun": reruns} if reruns else {})
            )
    if left:
        methods = [study.method for own in plan.values() for study in own]
        if config["backend"] == "dask":
            backend = dask_backend(config["scheduler"], methods)
        else:
            backend = local_backend(config["workers"], methods)
        result.failures = run_plan(plan, store, backend, jobs)
    with store.transaction():  # until a rerun is whole, reports show the results from before it
        for study in studies:
            if study.method.is_rerun and not tally(Results(store, study)).left:
                store.add_study(study)


def _folder(config: Mapping[str, Any]) -> Path:
    return Path(config["out"]).expanduser()


@contextmanager
def _own_store(folder: Path) -> Iterator[Store]:
    if not (writable_folder(folder) / STORE_NAME).exists():
        refuse_to_replace(folder, ("config.yaml", "best.csv", "trials.csv"), "a sweep")
    with locked_store(folder) as store:
        yield store


@contextmanager
def locked_store(folder: Path) -> Iterator[Store]:
    """The folder's store, for writing."""
    busy = f"another sweep is already running in {folder}. Wait for it, or choose another out=."
    with folder_lock(folder / ".lock", busy), Store(folder / STORE_NAME, writable=True) as store:
        yield store


def exchange(config: Mapping[str, Any]) -> Iterator[str]:
    """Import, then export, as the config asks, and say what was done."""
    if config["dry_run"]:
        raise InputError("dry_run=true does not go with import_from= or export_to=.")
    folder = _folder(config)
    if config["import_from"]:
        source = Path(config["import_from"]).expanduser()
        if not source.is_file():
            raise InputError(f"import_from is {source}, which is not a file.")
        with _own_store(folder) as store:
            count = import_trials(store, source)
        yield f"Imported {count:,} trials into {folder}."
    if config["export_to"]:
        target = Path(config["export_to"]).expanduser()
        if not (folder / STORE_NAME).is_file():
            raise InputError(f"{folder} has no {STORE_NAME} to export. Give the sweep's out=.")
        is_table = target.suffix in (".csv", ".tsv", ".xlsx")
        if target.is_dir() or (target.suffix != ".xz" and (target.exists() or is_table)):
            raise InputError(f"cannot export to {target}. Name a file that ends in .jsonl.xz.")
        if config["export_ranks"] is not None:
            check_count("export_ranks", config["export_ranks"])
        writable_folder(target.parent)
        with Store(folder / STORE_NAME) as store:
            count = export_trials(store, target, config["export_ranks"])
        yield f"Exported {count:,} trials to {target}."
