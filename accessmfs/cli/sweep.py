"""accessmfs-sweep."""

import argparse
import json
import logging
import shlex
from collections.abc import Sequence
from itertools import groupby

from accessmfs.cli.config import parse_settings
from accessmfs.cli.entry import FAILED
from accessmfs.cli.terminal import format_points, format_score, format_table
from accessmfs.config.loading import as_yaml
from accessmfs.evaluation.names import PAPER_METRICS, leading_metric
from accessmfs.experiment.planning.request import Request
from accessmfs.experiment.store.records import TUNING_MEANINGS, Study
from accessmfs.experiment.sweep import SweepResult, compose_sweep, exchange, run_sweep
from accessmfs.experiment.sweep_result import Best

logger = logging.getLogger(__name__)


def main(arguments: argparse.Namespace) -> int:
    request = Request(arguments.config_dir, shlex.join(arguments.command_line))
    config = compose_sweep(request, parse_settings(arguments.overrides)).config
    if arguments.cfg:
        print(as_yaml(config), end="")
        return 0
    if config["import_from"] or config["export_to"]:
        for line in exchange(config):
            print(line)
        return 0
    result = run_sweep(request)
    if config["dry_run"]:
        _print_plan(result, config["tuning"])
        return 0
    _print_best(result.studies, result._best)
    logger.info("Wrote best.csv and trials.csv to %s", result.folder)
    if result.failures:
        again = "The same command" + (", without rerun=," if config["rerun"] else "")
        logger.error(
            "error: %d trial(s) failed; trials.csv has the errors. %s retries them.",
            result.failures,
            again,
        )
    return FAILED if result.failures else 0


def _print_plan(result: SweepResult, tuning: str) -> None:
    plan = result._plan_rows()
    rows = [[*names, f"{ratio:g}", f"{done:,}", f"{left:,}"] for *names, ratio, done, left in plan]
    done, left = sum(row[3] for row in plan), sum(row[4] for row in plan)
    print(format_table(["dataset", "method", "ratio", "done", "left"], rows))
    print(f"\n{done + left:,} trials with tuning={tuning}: {done:,} done, {left:,} left.")


def _print_best(studies: Sequence[Study], best: Sequence[Best]) -> None:
    rows = []
    for (dataset, method, ratio, tuning), group in groupby(best, key=lambda row: row[:4]):
        by_metric = {row.metric: row for row in group}
        scores = [format_score(by_metric[name].mean, by_metric[name].std) for name in PAPER_METRICS]
        first = by_metric[leading_metric(by_metric["AP"].mean or 0.0)]
        setting = format_points(json.loads(first.params or "{}"))
        setting += "" if first.complete else " INCOMPLETE"
        rows.append([dataset, method, f"{ratio:g}", tuning, *scores, setting.strip()])
    header = ["dataset", "method", "ratio", "tuning", *PAPER_METRICS, "setting with the best AP"]
    print(format_table(header, rows) + "\n")
    for tuning in studies[0].tunings:
        print(f"tuning={tuning}: {TUNING_MEANINGS[tuning]}.")
    for line in dict.fromkeys(study.method.status_line for study in studies):
        print(line)
    if any(study.data.kind == "synthetic" for study in studies):
        print("The synthetic data set is generated, and says nothing about real data.")
