"""From config values to checked objects, for the commands that share them."""

import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from accessmfs.data.scaling import SCALINGS
from accessmfs.data.splits import SPLITS
from accessmfs.errors import InputError, check_choice, check_count, check_number, unknown
from accessmfs.evaluation.names import CLASSIFIERS
from accessmfs.experiment.study import Protocol


def check_ratio(name: str, ratio: Any) -> None:
    check_number(f"{name} (the labelled share of the rows)", ratio, positive=True, below=1)


def protocol_from(config: Mapping[str, Any]) -> Protocol:
    check_count("repeats", config["repeats"])
    check_count("seed", config["seed"], 0)
    check_choice("split", config["split"], SPLITS)
    check_choice("scaling", config["scaling"], SCALINGS)
    check_choice("classifier", config["classifier"], CLASSIFIERS)
    classifier = {"name": config["classifier"]}
    if config["classifier"] == "mlknn":
        check_count("mlknn.k", config["mlknn"]["k"])
        check_number("mlknn.smoothing", config["mlknn"]["smoothing"], positive=True)
        classifier |= {"k": config["mlknn"]["k"], "smoothing": float(config["mlknn"]["smoothing"])}
    return Protocol(config["seed"], config["split"], config["scaling"], classifier)


def check_dataset_keys(given: Mapping[str, Any], original: Mapping[str, Any]) -> None:
    """A file's reading options are checked by its reader; other kinds have fixed keys."""
    for key in given:
        if original.get("kind", "file") != "file" and key not in original:
            if key == "path":
                raise InputError("dataset.path goes with dataset=file.")
            raise unknown("option", f"dataset.{key}", [f"dataset.{name}" for name in original])


def writable_folder(path: str | Path) -> Path:
    folder = Path(path).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            return folder
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(
            f"cannot write to the folder {folder}: {cause}. Choose another."
        ) from error


def refuse_to_replace(folder: Path, patterns: Iterable[str], writer: str) -> None:
    for pattern in patterns:
        for path in folder.glob(pattern):
            raise InputError(
                f"{path} is not from {writer}, and would be lost. Choose another out=."
            )
