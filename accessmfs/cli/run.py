"""accessmfs-run."""

import argparse
import logging
import shlex
from dataclasses import replace
from pathlib import Path
from typing import Any

from accessmfs.cli.config import parse_runs
from accessmfs.cli.run_output import RESULT_FILES, Experiment, summary, write_results
from accessmfs.config.loading import as_yaml, load_choice, load_config
from accessmfs.data.sources import Source
from accessmfs.errors import InputError, check_count
from accessmfs.experiment.methods import describe_method
from accessmfs.experiment.options import check_dataset_keys, check_ratio, protocol_from
from accessmfs.experiment.plan import check_fits_data
from accessmfs.experiment.single import run_repeat
from accessmfs.experiment.trial import Workbench
from accessmfs.folders import claimed_folder
from accessmfs.progress import progress

logger = logging.getLogger(__name__)


def main(arguments: argparse.Namespace) -> int:
    runs = list(parse_runs(arguments.overrides, arguments.multirun))
    configs = [load_config("run", settings, arguments.config_dir) for settings in runs]
    if arguments.cfg:
        print("---\n".join(map(as_yaml, configs)), end="")
        return 0
    sources: dict[str, Source] = {}
    experiments = [_checked(config, arguments.config_dir, sources) for config in configs]
    command, first = shlex.join(arguments.command_line), experiments[0]
    if not arguments.multirun:
        with claimed_folder(
            first.config["out"], f"{first.source.name}-{first.method.name}", RESULT_FILES
        ) as folder:
            _run(first, folder, command)
        return 0
    with claimed_folder(first.config["out"], "multirun", RESULT_FILES) as parent:
        for number, (settings, experiment) in enumerate(zip(runs, experiments, strict=True)):
            print(f"#{number}: " + " ".join(f"{key}={value}" for key, value in settings))
            with claimed_folder(parent / str(number), "", RESULT_FILES) as folder:
                _run(experiment, folder, command)
            print(flush=True)
    return 0


def _checked(
    config: dict[str, Any], config_dir: Path | None, sources: dict[str, Source]
) -> Experiment:
    check_ratio("ratio", config["ratio"])
    protocol, given = protocol_from(config), config["n_features"]
    counts = [] if given is None else given if isinstance(given, list) else [given]
    if given == []:
        raise InputError("n_features is an empty list.")
    for count in counts:
        check_count("n_features", count)
    method = replace(describe_method(config["choices"]["method"], config["method"]), grid={})

    name = config["choices"]["dataset"]
    check_dataset_keys(config["dataset"], load_choice("dataset", name, config_dir))
    fresh = Source(name, config["dataset"], config["data_dir"])
    source = sources.setdefault(repr((name, fresh.config, fresh.data_dir)), fresh)
    counts = sorted(set(counts)) or [source.default_count]
    check_fits_data(source.info, method, [config["ratio"]], counts, validation=False)
    resolved = config | {"n_features": counts if len(counts) > 1 else counts[0]}
    return Experiment(resolved, source, method, protocol, counts)


def _run(experiment: Experiment, folder: Path, command: str) -> None:
    config, source, method, protocol, counts = experiment
    for note in source.dataset.notes if source.kind == "file" else ():
        logger.info("note: %s", note)
    bench, repeats = Workbench(source.dataset, protocol), []
    with progress(config["repeats"], "split") as shown:
        for repeat in range(config["repeats"]):
            repeats.append(run_repeat(bench, method, config["ratio"], repeat, counts))
            shown.advance(f"{source.name} {method.name}")
    write_results(experiment, repeats, folder, command)
    print(summary(experiment, repeats))
    logger.info("Results are in %s", folder)
