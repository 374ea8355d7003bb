"""From config values to checked objects, for the commands that share them."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

from accessmfs.data.checks import data_warnings
from accessmfs.data.dataset import Dataset
from accessmfs.data.options import OPTION_NAMES
from accessmfs.data.scaling import SCALINGS
from accessmfs.data.sources import Source
from accessmfs.errors import (
    InputError,
    ValidityWarning,
    check_choice,
    check_count,
    check_number,
    note,
    unknown,
)
from accessmfs.evaluation.classifiers import CLASSIFIERS, stored_classifier
from accessmfs.evaluation.folds import SPLITS
from accessmfs.experiment.planning.request import LISTED, Request
from accessmfs.experiment.store.records import CORRUPTIONS, TUNINGS, UNLABELLED_MEANINGS, Protocol
from accessmfs.numerics.neighbours.search import SEARCHES


def check_ratio(name: str, ratio: Any, split: str) -> None:
    """With a test file, every training row may be labelled."""
    if (ratio, split) != (1, "given"):
        check_number(f"{name} (the labelled share of the rows)", ratio, positive=True, below=1)


def _corruption(shares: Mapping[str, Any]) -> dict[str, float]:
    for kind, share in shares.items():
        check_choice("option under corrupt.", kind, CORRUPTIONS)
        if isinstance(share, bool) or not isinstance(share, Real) or not 0 <= float(share) <= 1:
            raise InputError(f"corrupt.{kind} must be a share from 0 to 1, not {share!r}.")
    if shares.get("unknown") == 1:
        raise InputError("corrupt.unknown=1 would leave the selector no label. Give less.")
    return {kind: float(shares[kind]) for kind in CORRUPTIONS if shares.get(kind)}


def protocol_from(config: Mapping[str, Any], source: Source) -> Protocol:
    check_count("repeats", config["repeats"])
    check_choice("tuning", config["tuning"], TUNINGS)
    if config["workers"] is not None:
        check_count("workers", config["workers"])
    check_count("seed", config["seed"], 0)
    check_choice("split", config["split"], (*SPLITS, "given"))
    check_choice("unlabelled", config["unlabelled"], UNLABELLED_MEANINGS)
    test_rows = source.dataset.test_rows if config["split"] == "given" else 0
    if config["split"] == "given" and not test_rows:
        advice = "Give its test file as dataset.test=" if source.kind == "file" else "Leave it out"
        raise InputError(f"split=given needs a test part, and {source.name} has none. {advice}.")
    check_choice("scaling", config["scaling"], SCALINGS)
    check_choice("classifier", config["classifier"], CLASSIFIERS)
    classifier = {"name": config["classifier"]}
    if config["classifier"] == "mlknn":
        check_count("mlknn.k", config["mlknn"]["k"])
        check_number("mlknn.smoothing", config["mlknn"]["smoothing"], positive=True)
        classifier |= {"k": config["mlknn"]["k"], "smoothing": float(config["mlknn"]["smoothing"])}
        check_choice("mlknn.neighbours", config["mlknn"]["neighbours"], SEARCHES)
        classifier["neighbours"] = config["mlknn"]["neighbours"]
        classifier = stored_classifier(classifier, source.info.labelled)
    if source.kind == "file" and source.dataset.test_rows and not test_rows:
        note(f"{source.name}: its two files are pooled. split=given scores on the test file.")
    condition = (config["unlabelled"], _corruption(config["corrupt"]), test_rows)
    return Protocol(config["seed"], config["split"], config["scaling"], classifier, *condition)


def warn_about(source: Source, repeats: int) -> None:
    """What could make the scores on a user's table mislead. The splits stay as they were asked."""
    if source.kind != "file":
        return
    for found in data_warnings(data := source.dataset, prefix="dataset."):
        note(f"{source.name}: {found.text}", ValidityWarning)
    if data.times is not None and repeats > 1:
        but = "" if data.groups is None else ", but for the groups that span it"
        note(
            f"{source.name} is split by time, so every repeat has the same cut{but}. The spread "
            "over repeats does not show how far a score could move."
        )


def check_dataset_keys(given: Mapping[str, Any], original: Mapping[str, Any]) -> None:
    """A file's reading options are checked by its reader; other kinds have fixed keys."""
    for key in given:
        if original.get("kind", "file") != "file" and key not in original:
            if key == "path":
                raise InputError("dataset.path goes with dataset=file.")
            if key in OPTION_NAMES:
                raise InputError(f"dataset.{key} is for a file of your own, not a named data set.")
            raise unknown("option", f"dataset.{key}", [f"dataset.{name}" for name in original])


def source_for(request: Request, entry: str, config: Mapping[str, Any]) -> Source:
    """`entry` is what the request calls the data set."""
    given = request.datasets.get(entry)
    name = "file" if config.get(LISTED) else entry
    own = {key: value for key, value in config.items() if key != LISTED}
    return Source(
        name, own, request.config["data_dir"], given if isinstance(given, Dataset) else None
    )
