"""accessmfs-select."""

import argparse
import logging
import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from accessmfs.cli.config import parse_settings
from accessmfs.cli.terminal import status_line
from accessmfs.config.loading import Setting, as_yaml, load_config
from accessmfs.data.dataset import Dataset
from accessmfs.data.readers.files import label_files_beside, read_file
from accessmfs.data.readers.options import OPTION_NAMES
from accessmfs.data.scaling import SCALINGS
from accessmfs.data.sources import usual_count
from accessmfs.data.writers import files_written, is_replaceable, write_dataset
from accessmfs.errors import InputError, check_choice, check_count
from accessmfs.evaluation.names import leading_metric
from accessmfs.experiment.methods import check_size, describe_method
from accessmfs.experiment.ranking import choose_point, rank_features
from accessmfs.experiment.study import Method, Protocol, describe_point
from accessmfs.experiment.trial import Workbench
from accessmfs.files import write_rows
from accessmfs.folders import writable_folder
from accessmfs.numerics.arrays import Array
from accessmfs.progress import progress

logger = logging.getLogger(__name__)


def main(arguments: argparse.Namespace) -> int:
    paths = [word for word in arguments.overrides if _is_path(word)]
    settings = parse_settings([word for word in arguments.overrides if word not in paths])
    config = load_config("select", settings, arguments.config_dir)
    if arguments.cfg:
        print(as_yaml(config), end="")
        return 0
    if len(paths) != 1:
        found = f" Found: {', '.join(paths)}. Quote a path with spaces." if paths else ""
        raise InputError(f"name one data file, as in: accessmfs-select mail.csv labels=-6.{found}")
    path, method = Path(paths[0]).expanduser(), _method(config, settings)
    _check_options(config, path)

    data = read_file(path, **{name: config[name] for name in OPTION_NAMES})
    _say_what_was_read(path, data)
    (n, d), count = data.X.shape, config["n_features"]
    if count is not None and count > d:
        raise InputError(f"n_features is {count}, but {path.name} has only {d} features.")
    check_size(method, n, d, data.Y.shape[1])
    bench = Workbench(data, Protocol(seed=config["seed"], scaling=config["scaling"]))
    if constant := d - bench.features.d:
        logger.info("note: %d constant column(s) rank last.", constant)
    logger.info("%s", status_line(method))

    point = (
        _tuned(bench, method, count or usual_count(d)) if config["tuning"] == "validation" else {}
    )
    fit = rank_features(bench, method, point, count or d)
    chosen = fit.order if method.keeps_all else fit.order[:count]
    if config["reduced"]:
        _write_reduced(data, np.sort(chosen), Path(config["reduced"]).expanduser())
    rows = ((rank, data.feature_names[i], fit.scores[i]) for rank, i in enumerate(chosen, start=1))
    write_rows(sys.stdout, ("rank", "feature", "score"), rows)
    return 0


def _is_path(word: str) -> bool:
    """A path never meets Hydra's parser, so it may hold anything, even "="."""
    try:
        return not re.match(r"\+{0,2}[\w.]+=", word) or Path(word).is_file()
    except OSError:  # too long to be a file's name
        return False


def _method(config: dict[str, Any], settings: list[Setting]) -> Method:
    """A parameter that the user sets is not tuned."""
    method = describe_method(config["choices"]["method"], config["method"])
    given = {setting.key for setting in settings}
    return replace(
        method, grid={k: v for k, v in method.grid.items() if f"method.{k}" not in given}
    )


def _check_options(config: dict[str, Any], path: Path) -> None:
    check_choice("tuning", config["tuning"], ("none", "validation"))
    check_choice("scaling", config["scaling"], SCALINGS)
    check_count("seed", config["seed"], 0)
    if config["seed"] >= 2**32:
        raise InputError(f"seed must be below 2**32, not {config['seed']}.")
    if config["n_features"] is not None:
        check_count("n_features", config["n_features"])
    if config["reduced"]:
        target = Path(config["reduced"]).expanduser()
        named = [Path(name) for name in (config["test"], config["labels"]) if isinstance(name, str)]
        inputs = {
            source.expanduser().resolve() for source in (path, *named, *label_files_beside(path))
        }
        for output in files_written(target):
            is_foreign = output.exists() and not is_replaceable(target)
            if output.resolve() in inputs or output.is_dir() or is_foreign:
                raise InputError(f"reduced={target} would overwrite {output}. Choose another name.")
        writable_folder(target.parent)


def _say_what_was_read(path: Path, data: Dataset) -> None:
    (n, d), names = data.X.shape, data.label_names
    shown = ", ".join(names if len(names) <= 8 else [*names[:4], "...", *names[-2:]])
    known = int(data.labelled.sum())
    logger.info("%s", f"{path.name}: {n} rows, {d} features, {len(names)} labels ({shown}).")
    logger.info("%s", f"{known} rows are labelled, and {n - known} are unlabelled.")
    for note in data.notes:
        logger.info("note: %s", note)


def _tuned(bench: Workbench, method: Method, count: int) -> dict[str, Any]:
    if len(method.points) == 1:
        logger.info("note: %s has nothing to tune.", method.title)
        return method.points[0]
    with progress(len(method.points), "setting") as shown:
        point, scores = choose_point(bench, method, count, shown.advance)
    metric = leading_metric(scores["AP"])
    logger.info(
        "%s",
        f"tuning=validation chose {describe_point(point)} from {len(method.points)} settings: "
        f"{metric} {scores[metric]:.4f} on a quarter of the labelled rows, with {count} features.",
    )
    return point


def _write_reduced(data: Dataset, columns: Array, target: Path) -> None:
    names = [data.feature_names[index] for index in columns]
    write_dataset(Dataset(data.X[:, columns], data.Y, names, data.label_names), target)
    logger.info(
        "Wrote %s: %d features, unscaled, then labels=-%d.", target, len(names), data.Y.shape[1]
    )
