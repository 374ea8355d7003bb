"""The rules for a column of cells, which CSV, workbooks, Parquet and DataFrames share."""

import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from accessmfs.data.formats.cells.dates import DATE, durations
from accessmfs.data.formats.cells.numbers import (
    MISSING,
    MISSING_NUMBERS,
    currency_of,
    is_zero_padded,
    parse_number,
)
from accessmfs.data.formats.cells.totals import rows_of_totals
from accessmfs.data.formats.raw_table import (
    TRUTH,
    Table,
    cell_text,
    listing,
    name_words,
    tidy_name,
    unique_names,
)
from accessmfs.data.options import ReadOptions
from accessmfs.files import original_text
from accessmfs.numerics.arrays import Array

_CALENDAR = re.compile(
    r"\b(month|day|hour|minute|second|week|year|mm|dd|hh|yy|mon|mo|hr|min|sec|yr|monat|mois|mes|"
    r"jour|dia|stunde|heure|hora)s?\b"
)
_CODE_NAME = re.compile(r"code\b|\b(icd|diag|zip|postal|plz|fips)")
_KEPT_AS_TEXT = re.compile(r"""^'(\d+)$|^="(\d+)"$""")  # so that a spreadsheet keeps the zeros
_MANY_NUMBERS = 10  # distinct ones, which are no categories however often a word stands among them


def fill_table(
    table: Table,
    header: Sequence[str] | None,
    frame: Any,
    written: Callable[[int], list[str]],
    options: ReadOptions,
    notes: list[str],
    categories: Collection[int] = (),
) -> list[int]:
    """From a DataFrame whose columns are numbered. Returns the numbers of those that are kept."""
    given = [tidy_name(original_text(name)) for name in header or [""] * frame.shape[1]]
    # A separator at the end of each line leaves a column with no name and no values.
    kept = [index for index, name in enumerate(given) if name or frame[index].notna().any()]
    table.names = unique_names([given[index] or f"column_{index + 1}" for index in kept], notes)
    table.has_header = bool(header)
    nominal = table.find_present(options.nominal) | {
        p for p, i in enumerate(kept) if i in categories
    }
    columns = [frame[index] for index in kept]
    _read_columns(table, columns, len(frame), nominal, options)
    if totals := rows_of_totals(table):
        notes.append(_totals_note(totals, len(frame)))
        rows = np.delete(np.arange(len(frame)), totals)
        table.lines = np.take(table.lines, rows).tolist() if len(table.lines) else ()
        table.blank_rows = np.searchsorted(rows, table.blank_rows).tolist()
        columns = [column.iloc[rows] for column in columns]
        _read_columns(table, columns, len(rows), nominal, options)

    def cells(place: int) -> list[str]:
        texts = [original_text(cell.strip()) for cell in written(kept[place])]
        for row in reversed(totals):
            del texts[row]
        return texts

    table.written = cells
    if header and kept and not given[kept[0]] and _could_name_rows(columns[0]):
        table.free_text.add(0)
    return kept


def _totals_note(totals: list[int], rows: int) -> str:
    if totals[0] + len(totals) == rows:
        which = "the last row" if len(totals) == 1 else f"the last {len(totals)} rows"
    else:
        which = f"row {totals[0] + 1}" + f" and {len(totals) - 1} more" * (len(totals) > 1)
    return f"left out as totals or remarks: {which}."


def _read_columns(
    table: Table, columns: list[Any], rows: int, nominal: set[int], options: ReadOptions
) -> None:
    table.values = np.empty((rows, len(columns)), order="F")
    for place, column in enumerate(columns):
        if column.dtype.kind in "fiu":
            is_plain = isinstance(column.dtype, np.dtype)
            table.values[:, place] = (
                column.values if is_plain else column.to_numpy(float, na_value=np.nan)
            )
        else:
            codes, cells = pd.factorize(column)
            read_column(table, place, codes, cells.tolist(), place in nominal, options)


def _could_name_rows(column: Any) -> bool:
    """As pandas and R write them. An index repeats when tables have been joined."""
    return column.is_unique or (column.dtype.kind in "iu" and column.nunique() > 2)


def _are_codes(name: str, texts: list[str], counts: Array) -> bool:
    """Whether leading zeros show that these are codes, as 01067 is and the month 01 is not."""
    words = name_words(name)
    if _CODE_NAME.search(words) and any(re.match(r"0\d", text) for text in texts):
        return True  # also the diagnosis 038.9
    padded = np.array([is_zero_padded(text) for text in texts], bool)
    if not padded.any():
        return False
    digits = [text for text in texts if text.isdecimal()]
    widths, highest = set(map(len, digits)), max(map(float, digits))
    if highest <= 1 or (max(widths) == 2 and _CALENDAR.search(words)):
        return False
    if any(parse_number(text, ".") or parse_number(text, ",") for text in set(texts) - set(digits)):
        return False  # such as 00.5 or -07
    return len(widths) == 1 or counts[padded].sum() >= 0.05 * counts.sum()


def read_column(
    table: Table, place: int, codes: Array, cells: list[Any], is_nominal: bool, options: ReadOptions
) -> None:
    """Make numbers or levels of a column. `codes` are positions among its distinct `cells`."""
    name = table.names[place]
    for found in (table.levels, table.faults, table.types):
        found.pop(place, None)
    table.free_text.discard(place)
    texts = list(map(_text, cells))
    counts = np.bincount(codes[codes >= 0], minlength=len(texts))
    absent = np.array([text.casefold() in MISSING_NUMBERS for text in texts], bool)
    present = [text for text, gone in zip(texts, absent, strict=True) if not gone]
    if not is_nominal and _are_codes(name, texts, counts):
        could_be_numbers = all(parse_number(text, table.decimal) is not None for text in present)
        is_nominal = not (could_be_numbers and place in table.find_present(options.keep))
        table.types |= {place: "code"} if is_nominal and could_be_numbers else {}

    if not is_nominal:
        numbers = np.array(
            [_number(*pair, table.decimal) for pair in zip(cells, texts, strict=True)]
        )
        if present and (seconds := durations(present)):
            numbers[~absent], table.types[place] = seconds, "duration"
        if not (words := np.isnan(numbers) & ~absent).any():
            if len(currencies := sorted(filter(None, set(map(currency_of, texts))))) > 1:
                table.faults[place] = (
                    f'{table.source}: column "{name}" mixes the currencies {listing(currencies)}. '
                    f"Convert them to one, or give {options.adding('drop', name)} to leave it out."
                )
            table.values[:, place] = np.append(numbers, np.nan)[codes]
            return
        bands = ~absent & np.array([text.endswith("-") for text in texts], bool)  # "65-" by "18-64"
        is_yes_no = all(text.casefold() in TRUTH for text in present)
        plain, other = ~(words | absent | bands), words | bands
        are_many = plain.sum() >= max(_MANY_NUMBERS, 3 * other.sum())
        if not is_yes_no and (are_many or counts[plain].sum() >= counts[other].sum()):
            row = int(np.argmax(np.append(words, False)[codes]))
            table.faults[place] = _word_among_numbers(
                table.where(row), name, texts[codes[row]], options
            )
    if present and all(map(DATE.fullmatch, present)):
        table.free_text.add(place)
        table.types[place] = "date"
    table.levels[place] = levels = sorted(set(texts) - set(MISSING))
    positions = {level: position for position, level in enumerate(levels)}
    table.values[:, place] = np.array([*map(positions.get, texts), None], float)[codes]


def _text(cell: Any) -> str:
    text = unicodedata.normalize("NFC", cell_text(cell).strip().replace("\n", " "))
    return _KEPT_AS_TEXT.sub(r"\1\2", text) if text.startswith(("'", "=")) else text


def _number(cell: Any, text: str, decimal: str) -> float:
    if not isinstance(cell, str | bool) and isinstance(cell, Real):
        return float(cell)
    return np.nan if (number := parse_number(text, decimal)) is None else number


def _word_among_numbers(where: str, name: str, word: str, options: ReadOptions) -> str:
    can_be_code = not re.search(r"[:\[\]]", word)
    as_code = f"{options.adding_missing([(name, word)])} if it means missing, " * can_be_code
    return (
        f'{where}: column "{name}" has the text "{word}" among numbers. Correct it; or give '
        f"{as_code}{options.adding('nominal', name)} for categories, or "
        f"{options.adding('drop', name)} to leave the column out."
    )
