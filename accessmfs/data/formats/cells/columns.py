"""The rules for a column of cells, which CSV, workbooks, Parquet and DataFrames share."""

import unicodedata
from collections.abc import Callable, Collection, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from accessmfs.data.formats.cells.numbers import (
    DATE,
    MISSING,
    MISSING_NUMBERS,
    currency_of,
    parse_number,
)
from accessmfs.data.formats.raw_table import (
    TRUTH,
    Table,
    cell_text,
    listing,
    tidy_name,
    unique_names,
)
from accessmfs.data.options import ReadOptions
from accessmfs.files import original_text


def fill_table(
    table: Table,
    header: Sequence[str] | None,
    frame: Any,
    written: Callable[[int], list[str]],
    decimal: str,
    options: ReadOptions,
    notes: list[str],
    categories: Collection[int] = (),
) -> list[int]:
    """From a DataFrame whose columns are numbered. Returns the numbers of those that are kept."""
    given = [tidy_name(original_text(name)) for name in header or [""] * frame.shape[1]]
    # A separator at the end of each line leaves a column with no name and no values.
    kept = [index for index, name in enumerate(given) if name or frame[index].notna().any()]
    table.names = unique_names([given[index] or f"column_{index + 1}" for index in kept], notes)
    table.values, table.has_header = np.empty((len(frame), len(kept)), order="F"), bool(header)
    table.written = lambda place: [original_text(cell.strip()) for cell in written(kept[place])]
    if header and kept and not given[kept[0]] and _could_name_rows(frame[kept[0]]):
        table.free_text.add(0)
    nominal = table.find_present(options.nominal)
    for place, index in enumerate(kept):
        if frame[index].dtype.kind in "fiub" and index not in categories:
            table.values[:, place] = frame[index].to_numpy(np.float64, na_value=np.nan)
        else:
            codes, cells = pd.factorize(frame[index])
            is_nominal = place in nominal or index in categories
            table.values[:, place] = _interpret(table, place, codes, cells, decimal, is_nominal)
    return kept


def _could_name_rows(column: Any) -> bool:
    """As pandas and R write them. An index repeats when tables have been joined."""
    return column.is_unique or (column.dtype.kind in "iu" and column.nunique() > 2)


def _interpret(
    table: Table, place: int, codes: Any, cells: Any, decimal: str, is_nominal: bool
) -> Any:
    """The values of a column that is not plainly numbers. `codes` index its distinct `cells`."""
    name = table.names[place]
    texts = [unicodedata.normalize("NFC", cell_text(cell).strip()) for cell in cells]
    numbers = [
        float(cell) if isinstance(cell, Real) else parse_number(text, decimal)
        for cell, text in zip(cells, texts, strict=True)
    ]
    absent = [text.casefold() in MISSING_NUMBERS for text in texts]
    truths = [TRUTH.get(text.casefold()) for text in texts]
    for meanings in () if is_nominal else (numbers, truths):
        if all(gone or meaning is not None for gone, meaning in zip(absent, meanings, strict=True)):
            if len(currencies := sorted(filter(None, set(map(currency_of, texts))))) > 1:
                table.faults[place] = (
                    f'{table.source}: column "{name}" mixes the currencies {listing(currencies)}. '
                    f'Convert them to one, or use drop="{name}".'
                )
            return np.array([*meanings, None], float)[codes]

    counts = np.bincount(codes[codes >= 0], minlength=len(texts))
    numeric = np.array([number is not None for number in numbers], bool)
    words = ~numeric & ~np.array(absent, bool)
    bands = numeric & np.array([text.endswith("-") for text in texts], bool)  # "65-" by "18-64"
    if not is_nominal and counts[numeric & ~bands].sum() >= counts[words | bands].sum():
        row = int(np.argmax(np.append(words, False)[codes]))
        table.faults[place] = (
            f'{table.where(row)}: column "{name}" has the text "{texts[codes[row]]}" among '
            f'numbers. Correct it, or use drop="{name}" or nominal="{name}".'
        )
    levels = sorted(set(texts) - set(MISSING))
    if all(DATE.fullmatch(level) or level.casefold() in MISSING_NUMBERS for level in levels):
        table.free_text.add(place)
    table.levels[place] = levels
    positions = {level: position for position, level in enumerate(levels)}
    return np.array([*map(positions.get, texts), None], float)[codes]
