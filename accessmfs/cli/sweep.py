"""accessmfs-sweep."""

import argparse
import json
import logging
import shlex
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from accessmfs.cli.config import parse_settings
from accessmfs.cli.entry import FAILED
from accessmfs.cli.sweep_plan import Plan, build_plan, with_singular_forms
from accessmfs.cli.terminal import format_score, format_table, status_line
from accessmfs.config.loading import Setting, as_yaml, load_config
from accessmfs.errors import InputError, check_count
from accessmfs.evaluation.names import PAPER_METRICS
from accessmfs.experiment.backends import dask_backend, local_backend
from accessmfs.experiment.exchange import export_trials, import_trials
from accessmfs.experiment.plan import Tally, tally
from accessmfs.experiment.provenance import provenance
from accessmfs.experiment.results import Results
from accessmfs.experiment.store import STORE_NAME, Store
from accessmfs.experiment.study import TUNING_MEANINGS, Job, Outcome, Study, describe_point
from accessmfs.experiment.summary import Best, write_summaries
from accessmfs.experiment.sweep import locked_store, run_studies
from accessmfs.files import write_text
from accessmfs.folders import refuse_to_replace, writable_folder
from accessmfs.progress import progress

logger = logging.getLogger(__name__)


def main(arguments: argparse.Namespace) -> int:
    settings = with_singular_forms(parse_settings(arguments.overrides))
    if not {"datasets", "methods", "experiment"} & {setting.key for setting in settings}:
        settings.insert(0, Setting("experiment", "demo"))
    config = load_config("sweep", settings, arguments.config_dir)
    if arguments.cfg:
        print(as_yaml(config), end="")
        return 0
    if config["import_from"] or config["export_to"]:
        return _exchange(config)
    plan = build_plan(config, arguments.config_dir, {setting.key for setting in settings})
    if config["dry_run"]:
        path = Path(config["out"]).expanduser() / STORE_NAME
        with Store(path if path.exists() else None) as store:
            _print_tallies(plan.studies, [tally(Results(store, study)) for study in plan.studies])
        return 0

    folder = _own_folder(config["out"])
    with locked_store(folder) as store:
        failures = _run(plan, store, config, shlex.join(arguments.command_line))
        write_text(folder / "config.yaml", as_yaml(config))
        best = write_summaries(store, plan.studies, folder)
    _print_best(plan.studies, best)
    logger.info("Wrote best.csv and trials.csv to %s", folder)
    if failures:
        logger.error(
            "error: %d trial(s) failed; trials.csv has the errors. The same command retries them.",
            failures,
        )
    return FAILED if failures else 0


def _own_folder(out: str | Path) -> Path:
    folder = writable_folder(out)
    if not (folder / STORE_NAME).exists():
        refuse_to_replace(folder, ("config.yaml", "best.csv", "trials.csv"), "a sweep")
    return folder


def _run(plan: Plan, store: Store, config: dict[str, Any], command: str) -> int:
    """Returns the number of trials that failed."""
    tallies = [tally(Results(store, study)) for study in plan.studies]
    total, left = (sum(counts) for counts in zip(*tallies, strict=True))
    logger.info("%s", f"{total:,} trials: {total - left:,} done, {left:,} left.")
    with store.transaction():
        for study in plan.studies:
            store.add_study(study)
        if left:
            store.add_run(provenance(command))
    if not left:
        return 0

    failures = 0

    def on_finished(job: Job, outcome: Outcome) -> None:
        nonlocal failures
        if outcome.error:
            failures += 1
            logger.error("failed: %s: %s", job, outcome.error)
        for note in outcome.notes:
            logger.warning("note: %s", note)
        shown.advance(f"{job.study.data.name} {job.study.method.name}")

    unfinished = [study for study, count in zip(plan.studies, tallies, strict=True) if count.left]
    is_remote = config["backend"] == "dask"
    backend = dask_backend(config["scheduler"]) if is_remote else local_backend(config["workers"])
    with backend as run_jobs, progress(left, "trial") as shown:
        run_studies(unfinished, plan.sources, store, run_jobs, on_finished)
    return failures


def _exchange(config: dict[str, Any]) -> int:
    if config["dry_run"]:
        raise InputError("dry_run=true does not go with import_from= or export_to=.")
    folder = Path(config["out"]).expanduser()
    if config["import_from"]:
        source = Path(config["import_from"]).expanduser()
        if not source.is_file():
            raise InputError(f"import_from is {source}, which is not a file.")
        with locked_store(_own_folder(folder)) as store:
            print(f"Imported {import_trials(store, source):,} trials into {folder}.")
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
        print(f"Exported {count:,} trials to {target}.")
    return 0


def _print_tallies(studies: Sequence[Study], tallies: Sequence[Tally]) -> None:
    rows = [
        [study.data.name, study.method.name, f"{study.ratio:g}", f"{total - left:,}", f"{left:,}"]
        for study, (total, left) in zip(studies, tallies, strict=True)
    ]
    total, left = (sum(counts) for counts in zip(*tallies, strict=True))
    print(format_table(["dataset", "method", "ratio", "done", "left"], rows))
    print(
        f"\n{total:,} trials with tuning={studies[0].tuning}: {total - left:,} done, {left:,} left."
    )


def _print_best(studies: Sequence[Study], best: Sequence[Best]) -> None:
    rows = []
    for (dataset, method, ratio, tuning), group in groupby(best, key=lambda row: row[:4]):
        by_metric = {row.metric: row for row in group}
        scores = [format_score(by_metric[name].mean, by_metric[name].std) for name in PAPER_METRICS]
        first = by_metric["AP"]
        setting = _short(first.params) + ("" if first.complete else " INCOMPLETE")
        rows.append([dataset, method, f"{ratio:g}", tuning, *scores, setting.strip()])
    header = ["dataset", "method", "ratio", "tuning", *PAPER_METRICS, "setting with the best AP"]
    print(format_table(header, rows) + "\n")
    for tuning in studies[0].tunings:
        print(f"tuning={tuning}: {TUNING_MEANINGS[tuning]}.")
    for line in dict.fromkeys(status_line(study.method) for study in studies):
        print(line)
    if any(study.data.kind == "synthetic" for study in studies):
        print("The synthetic data set is generated, and says nothing about real data.")


def _short(params: str) -> str:
    """One point, or the most common of the repeats' points."""
    points = json.loads(params or "{}")
    if isinstance(points, dict):
        return describe_point(points)
    commonest = max(points, key=points.count)
    return f"{describe_point(commonest)} (chosen {points.count(commonest)} of {len(points)} times)"
