"""Features that the user names, in fixed_features= and features=."""

import csv
import os
from pathlib import Path
from typing import Any

import numpy as np

from accessmfs.data.dataset import Dataset
from accessmfs.data.options import as_list
from accessmfs.errors import InputError, closest
from accessmfs.experiment.store.records import Method
from accessmfs.files import original_text
from accessmfs.numerics.arrays import Array

_GIVEN = "features="


def given_method(positions: Array) -> Method:
    """Stands in for a selector, and keeps exactly these features."""
    return Method(_GIVEN, "Given", "", "", "user", "", {"features": positions}, {})


def given_features(method: Method) -> Array | None:
    return method.params["features"] if method.name == _GIVEN else None


def feature_positions(data: Dataset, names: Any, option: str) -> Array:
    """In the order given. A column's name stands for all its features."""
    by_name: dict[str, list[int]] = {}
    for position, column in enumerate(data.feature_columns or ()):
        by_name.setdefault(column, []).append(position)
    own = {name: [position] for position, name in enumerate(data.feature_names)}
    by_name = own | by_name if option == "fixed_features" else by_name | own
    names = os.fspath(names) if isinstance(names, os.PathLike) else names
    if isinstance(names, str) and names not in by_name:
        if Path(names).expanduser().is_file():
            names = _ranked_names(Path(names).expanduser(), option)
        elif names.lower().endswith(".csv"):
            raise InputError(f"{option} names {names}, which is neither a file nor a feature.")
        else:
            names = [name.strip() for name in names.split(",")]
    positions: list[int] = []
    for name in as_list(names):
        if name not in by_name:
            raise InputError(f'{option} names "{name}", {_why_not(data, name, list(by_name))}')
        positions += by_name[name]
    if not positions and option == "features":
        raise InputError("features is empty. Name at least one, or leave it out.")
    return np.array(list(dict.fromkeys(positions)), int)


def _why_not(data: Dataset, name: str, known: list[str]) -> str:
    for reading in data.readings or ():
        if reading.column == name:
            reason = f" ({reading.reason})" if reading.reason else ""
            return f"which is not a feature: its role is {reading.role}{reason}."
    guess = closest(name, known)
    return "which is not a feature." + (f' Did you mean "{guess}"?' if guess else "")


def _ranked_names(path: Path, option: str) -> list[str]:
    try:
        with path.open(encoding="utf-8-sig", newline="") as stream:
            return [original_text(row["feature"]) for row in csv.DictReader(stream)]
    except (KeyError, TypeError, UnicodeError, csv.Error):
        raise InputError(
            f'{option} names {path}, which is not a ranking.csv: UTF-8, with a column "feature".'
        ) from None
