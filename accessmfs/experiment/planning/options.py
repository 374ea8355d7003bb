"""From config values to checked objects, for the commands that share them."""

from collections.abc import Mapping
from typing import Any

from accessmfs.data.dataset import Dataset
from accessmfs.data.scaling import SCALINGS
from accessmfs.data.sources import DataInfo, Source
from accessmfs.errors import InputError, check_choice, check_count, check_number, unknown
from accessmfs.evaluation.classifiers import CLASSIFIERS, stored_classifier
from accessmfs.evaluation.folds import SPLITS
from accessmfs.experiment.planning.request import LISTED, Request
from accessmfs.experiment.store.records import TUNINGS, Protocol
from accessmfs.numerics.neighbours.search import SEARCHES


def check_ratio(name: str, ratio: Any) -> None:
    check_number(f"{name} (the labelled share of the rows)", ratio, positive=True, below=1)


def protocol_from(config: Mapping[str, Any], data: DataInfo) -> Protocol:
    check_count("repeats", config["repeats"])
    check_choice("tuning", config["tuning"], TUNINGS)
    if config["workers"] is not None:
        check_count("workers", config["workers"])
    check_count("seed", config["seed"], 0)
    check_choice("split", config["split"], SPLITS)
    check_choice("scaling", config["scaling"], SCALINGS)
    check_choice("classifier", config["classifier"], CLASSIFIERS)
    classifier = {"name": config["classifier"]}
    if config["classifier"] == "mlknn":
        check_count("mlknn.k", config["mlknn"]["k"])
        check_number("mlknn.smoothing", config["mlknn"]["smoothing"], positive=True)
        classifier |= {"k": config["mlknn"]["k"], "smoothing": float(config["mlknn"]["smoothing"])}
        check_choice("mlknn.neighbours", config["mlknn"]["neighbours"], SEARCHES)
        classifier["neighbours"] = config["mlknn"]["neighbours"]
        classifier = stored_classifier(classifier, data.labelled)
    return Protocol(config["seed"], config["split"], config["scaling"], classifier)


def check_dataset_keys(given: Mapping[str, Any], original: Mapping[str, Any]) -> None:
    """A file's reading options are checked by its reader; other kinds have fixed keys."""
    for key in given:
        if original.get("kind", "file") != "file" and key not in original:
            if key == "path":
                raise InputError("dataset.path goes with dataset=file.")
            raise unknown("option", f"dataset.{key}", [f"dataset.{name}" for name in original])


def source_for(request: Request, entry: str, config: Mapping[str, Any]) -> Source:
    """`entry` is what the request calls the data set."""
    given = request.datasets.get(entry)
    name = "file" if config.get(LISTED) else entry
    own = {key: value for key, value in config.items() if key != LISTED}
    return Source(
        name, own, request.config["data_dir"], given if isinstance(given, Dataset) else None
    )
