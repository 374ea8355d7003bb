"""Numbers of features, given outright or as a percentage of a data set's."""

import math
import re
from collections.abc import Iterable
from fractions import Fraction
from numbers import Integral
from typing import Any

from accessmfs.data.info import DataInfo
from accessmfs.errors import InputError, note


def count_of(given: Any, features: int, name: str = "n_features") -> int:
    """A percentage, such as "20%", is rounded to the nearest count, and is at least 1."""
    if isinstance(given, Integral) and not isinstance(given, bool) and int(given) >= 1:
        return int(given)
    found = re.fullmatch(r"(\d*\.?\d+) ?%", given) if isinstance(given, str) else None
    if found and 0 < (percent := Fraction(found[1])) <= 100:
        return max(1, math.floor(percent * features / 100 + Fraction(1, 2)))
    raise InputError(
        f"{name} must be a whole number of at least 1, or a percentage up to 100%, not {given!r}."
    )


def too_narrow(count: int, data: DataInfo) -> str:
    return f"n_features is {count}, but {data.name} has only {data.features} features."


def counts_within(given: Iterable[Any], data: DataInfo, name: str) -> list[int]:
    """In order. Those that the data cannot supply are left out, with a note."""
    counts = sorted({count_of(count, data.features, name) for count in given})
    if beyond := ", ".join(str(count) for count in counts if count > data.features):
        note(f"{data.name} has only {data.features} features, so {name} skips {beyond} there.")
    return [count for count in counts if count <= data.features]
