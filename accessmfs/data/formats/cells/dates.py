"""Dates and durations, as people and spreadsheets write them."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from accessmfs.data.formats.cells.numbers import plain_digits
from accessmfs.numerics.arrays import Array

_MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?"
)
_DAY = r"\d\d?(?:st|nd|rd|th|\.)?"
_EAST_ASIAN = r"(\d{4}) ?[年년.] ?(\d\d?) ?[月월.] ?(\d\d?) ?[日일.]"
DATE = re.compile(
    r"(?!\d\d?\D\d\d?\D\d$)"  # a version, such as 1.2.3
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}(,?[T ].*)?|\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?"
    rf"|(\w+,? )?({_DAY}[-/ ]?{_MONTH},?[-/ ]?|{_MONTH} {_DAY},? )\d\d(\d\d)?(,? \d\d?:.*)?"
    rf"|{_EAST_ASIAN}.*",
    re.IGNORECASE,
)
_DURATION = re.compile(
    r"(?:(-?\d+) days?(?:,? \+?|$))?(?:(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)?"
)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d\d(?:\d\d)?)(?!\d),?")
_COUNTED = re.compile(r"(\D*)(\d+)")
_WEEK = re.compile(r"(\d{4})-?W(\d\d)")


def durations(texts: Sequence[str]) -> list[float] | None:
    """In seconds. Hours and minutes that never pass a day may be times of day, and are not read."""
    parts = []
    for text in texts:
        if not (found := _DURATION.fullmatch(text)):
            return None
        parts.append([float(part or 0) for part in found.groups()])
    if not any("day" in text for text in texts) and all(part[1] <= 24 for part in parts):
        return None
    return (np.array(parts) @ [86400, 3600, 60, 1]).tolist()


def _timestamps(texts: Sequence[str], format: str) -> Array:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the names of time zones
        found = pd.to_datetime(pd.Series(texts), format=format, errors="coerce", utc=True)
    return (
        (found - pd.Timestamp(0, tz="UTC").as_unit("s")).dt.total_seconds().to_numpy(float, np.nan)
    )


def _year_first(text: str, is_day_first: bool) -> str:
    if found := _YEAR_LAST.match(text):
        day, month = (found[1], found[3]) if is_day_first else (found[3], found[1])
        century = "" if len(found[4]) == 4 else "20" if found[4] < "69" else "19"
        return f"{century}{found[4]}-{month:0>2}-{day:0>2}{text[found.end() :]}"
    return re.sub(_EAST_ASIAN, r"\1-\2-\3 ", text).strip()


def moments(texts: Sequence[str]) -> list[Array]:
    """Numbers that order these dates, with NaN for what is none.

    There are two readings, month first and day first, if nothing says which 01/02/2024 is.
    """
    texts = list(map(plain_digits, texts))
    if all(weeks := [_WEEK.fullmatch(text) for text in texts]):
        return [np.array([53.0 * int(week[1]) + int(week[2]) for week in weeks if week])]
    counted = [found for text in texts if (found := _COUNTED.fullmatch(text))]
    if len(counted) == len(texts) and len({found[1] for found in counted}) == 1:  # "week 3"
        return [np.array([float(found[2]) for found in counted])]
    open_ones = [found for text in texts if (found := _YEAR_LAST.match(text))]
    if any(int(found[1]) > 12 for found in open_ones):
        orders = [True]
    elif any(int(found[3]) > 12 for found in open_ones) or not open_ones:
        orders = [False]
    else:
        orders = [True] if open_ones[0][2] == "." else [False, True]
    readings = []
    for is_day_first in orders:
        plain = [
            _year_first(text, is_day_first) if re.search(r"\d", text) else "" for text in texts
        ]
        values = _timestamps(plain, "ISO8601").copy()
        # A month above 12 is a mistake, which the lenient parser would take for a day.
        rest = [
            i
            for i in np.flatnonzero(np.isnan(values))
            if not re.match(r"\d{4}-(1[3-9]|[2-9]\d)", plain[i])
        ]
        if rest:
            values[rest] = _timestamps([plain[i] for i in rest], "mixed")
        readings.append(values)
    return readings
