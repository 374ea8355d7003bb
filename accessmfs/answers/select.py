"""`accessmfs.select`, and the same work for accessmfs-select."""

import logging
import os
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from accessmfs.answers.output import FILES, write_answers
from accessmfs.answers.question import AUTO, Question
from accessmfs.answers.result import Answers
from accessmfs.config.choices import user_configs
from accessmfs.config.loading import Setting, settings_from
from accessmfs.data.dataset import Dataset
from accessmfs.data.formats.raw import is_standard_input, printable
from accessmfs.data.formats.writers import files_written, is_replaceable, write_dataset
from accessmfs.data.loading import load_dataset
from accessmfs.data.options import OPTION_NAMES
from accessmfs.data.scaling import SCALINGS
from accessmfs.data.table.reading import input_files, read_file
from accessmfs.errors import InputError, check_choice, check_count, note
from accessmfs.experiment.planning.counts import count_of
from accessmfs.experiment.planning.request import Request
from accessmfs.experiment.store.records import Protocol
from accessmfs.folders import claimed_folder, writable_folder

logger = logging.getLogger(__name__)


def select(data: Any, *, config_dir: str | os.PathLike | None = None, **options: Any) -> Answers:
    """Rank a table's features, and say how many to keep, how sure that is, and for which label.

    `data` is a path, a DataFrame or a Dataset. The keywords are the keys of accessmfs-select, and
    `method` is a name or a selector object. Every answer is worked out, unless `check=False`
    asks for the ranking alone. Nothing is written without `out` or `reduced`. What was done to
    the data on reading arrives as warnings.

        select("customers.csv", labels=-3, method="distilled", n_features="auto").ranking
    """
    request = Request(user_configs(config_dir), "accessmfs.select")
    if not isinstance(options.get("method", ""), str | Mapping):
        request.add_method(options.pop("method"))
    frames = {
        key: options.pop(key) for key in ("labels", "test") if getattr(options.get(key), "ndim", 0)
    }
    settings: list[Setting] = list(settings_from(options))
    request.compose("select", settings)
    answers = answer(data, request, wants_all=request.config["check"], frames=frames)
    is_one_frame = hasattr(data, "iloc") and not (request.config["test"] or "test" in frames)
    if is_one_frame and answers.predictions is not None:
        answers.predictions.index = data.index[answers.predictions.index]
    return answers


def answer(
    source: Any,
    request: Request,
    *,
    wants_all: bool = False,
    frames: Mapping[str, Any] | None = None,
) -> Answers:
    """`frames` holds the reading options that are DataFrames or arrays, which a config cannot."""
    config = request.config
    _check_options(config, source)
    method, out = request.chosen_method(), config["out"]
    with claimed_folder(out, "", FILES) if out else nullcontext() as folder:
        data, title = _read(source, request, frames or {})
        logger.info("%s", method.status_line)
        count, d = config["n_features"], data.X.shape[1]
        count = count if count in (None, AUTO) else count_of(count, d)
        if isinstance(count, int) and count > d:
            raise InputError(f"n_features is {count}, but {title} has only {d} features.")
        protocol = Protocol(seed=config["seed"], scaling=config["scaling"])
        is_tuned = config["tuning"] == "validation"
        question = Question(data, method, protocol, count, config["workers"], is_tuned)
        if out or count == AUTO or (wants_all and question.can_hold_back):
            answers = question.answered()
        else:
            answers = question.checked() if config["check"] else question.ranking()
        if config["reduced"]:
            _write_reduced(data, answers, Path(config["reduced"]).expanduser())
        if folder:
            write_answers(answers, data, title, question.method, config, folder)
    return answers


def _check_options(config: dict[str, Any], source: Any) -> None:
    check_choice("tuning", config["tuning"], ("none", "validation"))
    check_choice("scaling", config["scaling"], SCALINGS)
    check_count("seed", config["seed"], 0)
    if config["seed"] >= 2**32:
        raise InputError(f"seed must be below 2**32, not {config['seed']}.")
    if config["n_features"] not in (None, AUTO):
        count_of(config["n_features"], 1, "n_features, unless it is auto,")
    if config["workers"] is not None:
        check_count("workers", config["workers"])
    if config["reduced"]:
        target = Path(config["reduced"]).expanduser()
        named = source if isinstance(source, str | os.PathLike) else "-"
        taken = input_files(named, config)
        taken += [Path(config["out"]).expanduser() / name for name in FILES if config["out"]]
        for output in files_written(target):
            is_foreign = output.exists() and not is_replaceable(target)
            if output.resolve() in map(Path.resolve, taken) or output.is_dir() or is_foreign:
                raise InputError(f"reduced={target} would overwrite {output}. Choose another name.")
        writable_folder(target.parent)


def _read(source: Any, request: Request, frames: Mapping[str, Any]) -> tuple[Dataset, str]:
    """The data, and what to call it."""
    given = {name: request.config[name] for name in OPTION_NAMES if name in request.typed}
    if isinstance(source, Dataset):
        if given or frames:
            raise InputError(
                f"{next(iter({**given, **frames}))} is for reading, and a Dataset has been read."
            )
        data, title = source, source.name
    elif isinstance(source, str | os.PathLike):
        is_path = isinstance(source, os.PathLike)
        data = (read_file if is_path else load_dataset)(source, **given, **frames)
        title = "standard input" if is_standard_input(source) else printable(Path(source).name)
    elif hasattr(source, "iloc"):
        data, title = read_file(source, **given, **frames), "the table"
    else:
        raise InputError(f"give a path, a DataFrame or a Dataset, not a {type(source).__name__}.")
    (n, d), names, known = data.X.shape, data.label_names, int(data.labelled.sum())
    shown = ", ".join(names if len(names) <= 8 else [*names[:4], "...", *names[-2:]])
    labels = f"{len(names)} label{'s' * (len(names) != 1)}"
    logger.info("%s", f"{title}: {n} rows, {d} features, {labels} ({shown}).")
    logger.info("%s", f"{known} rows are labelled, and {n - known} are unlabelled.")
    for text in data.notes:
        note(text)
    return data, title


def _write_reduced(data: Dataset, answers: Answers, target: Path) -> None:
    write_dataset(data.with_features(np.sort(answers._order)), target)
    count, c = len(answers._order), data.Y.shape[1]
    logger.info("Wrote %s: %d features, unscaled, then labels=-%d.", target, count, c)
