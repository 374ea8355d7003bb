"""CSV and TSV files."""

import csv
import io
import re
import unicodedata
from array import array
from typing import Any

import numpy as np

from accessmfs.data.readers.csv_layout import Layout, find_layout, rows_of
from accessmfs.data.readers.numbers import MISSING, MISSING_NUMBERS, DecimalMark, parse_number
from accessmfs.data.readers.options import ReadOptions, as_list
from accessmfs.data.readers.raw import RawFile, decode
from accessmfs.data.readers.table import TRUTH, Table, tidy_name, unique_names
from accessmfs.errors import InputError
from accessmfs.files import original_text

_SEPARATOR = "\x1f"
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}([T ].*)?|\d{1,2}:\d\d(:\d\d)?")


def read_delimited(raw: RawFile, options: ReadOptions, notes: list[str]) -> Table:
    import pandas as pd

    text = decode(raw, options.encoding, notes).replace(_SEPARATOR, " ")
    layout = find_layout(text, raw.name, options, notes)
    options.require_within("max_columns", layout.width, f"{raw.name} has {layout.width:,} columns")
    body, lines, decimal = _clean_body(text, layout, raw.name, options, notes)
    del text
    if decimal == ",":
        notes.append("commas are read as decimal marks.")
    rounds_badly = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    exact: dict[str, Any] = {"float_precision": "round_trip"} if rounds_badly else {}
    frame = pd.read_csv(
        io.BytesIO(body),
        sep=_SEPARATOR,
        header=None,
        quoting=csv.QUOTE_NONE,
        decimal=decimal,
        dtype=str if decimal == "," and b"." in body else None,  # pandas would take 1.234 as it is
        na_values=list(MISSING),
        keep_default_na=False,
        skip_blank_lines=False,
        low_memory=False,
        **exact,
    )
    given = [tidy_name(original_text(name)) for name in layout.names or [""] * layout.width]
    # A separator at the end of each line leaves a column with no name and no values.
    kept = [index for index, name in enumerate(given) if name or frame[index].notna().any()]
    names = unique_names([given[index] or f"column_{index + 1}" for index in kept], notes)
    table = Table(raw.name, names, np.empty((len(frame), len(kept)), order="F"), lines=lines)
    if layout.names and kept and not given[kept[0]] and _could_name_rows(frame[kept[0]]):
        table.free_text.add(0)
    nominal = table.find_all(as_list(options.nominal), "nominal")
    for place, index in enumerate(kept):
        if frame[index].dtype.kind in "fiu":
            table.values[:, place] = frame[index].to_numpy(np.float64)
        else:
            codes, cells = pd.factorize(frame[index])
            texts = [unicodedata.normalize("NFC", str(cell).strip()) for cell in cells]
            table.values[:, place] = _interpret(
                table, place, codes, texts, decimal, place in nominal
            )
    return table


def _could_name_rows(column: Any) -> bool:
    """As pandas and R write them. An index repeats when tables have been joined."""
    return column.is_unique or (column.dtype.kind in "iu" and column.nunique() > 2)


def _clean_body(
    text: str, layout: Layout, source: str, options: ReadOptions, notes: list[str]
) -> tuple[bytes, Any, str]:
    """Check every row's length, which pandas does not: it pads a short row in silence."""
    body, lines, mark = io.BytesIO(), array("q"), DecimalMark()
    blank = []
    for number, cells in rows_of(text, layout.delimiter, layout.first_line, source):
        if all(cell.strip().casefold() in MISSING_NUMBERS for cell in cells):
            blank.append(number)
            continue
        if len(cells) != layout.width:
            missing = range(len(cells), layout.width)
            unnamed = layout.names is not None and not any(layout.names[i].strip() for i in missing)
            if cells[0].startswith("#") and len(cells) < layout.width:
                continue
            if (missing and not unnamed) or any(cell.strip() for cell in cells[layout.width :]):
                raise InputError(
                    f"{source}, line {number}: expected {layout.width} values separated by "
                    f"{layout.delimiter!r}, and found {len(cells)}."
                )
            cells = (cells + [""] * len(missing))[: layout.width]
        if options.decimal is None:
            mark.observe(cells, f"line {number}")
        body.write(_SEPARATOR.join(cells).replace("\n", " ").encode(errors="replace") + b"\n")
        lines.append(number)
    if blank:
        notes.append(f"skipped {len(blank)} row(s) with no values, the first on line {blank[0]}.")
    if not lines:
        raise InputError(f"{source} has no rows.")
    size = len(lines) * layout.width
    options.require_within("max_cells", size, f"{source} has {size:,} cells")
    return body.getvalue(), lines, options.decimal or mark.decide(source, layout.delimiter, notes)


def _interpret(
    table: Table, place: int, codes: Any, texts: list[str], decimal: str, is_nominal: bool
) -> Any:
    """The values of a column that pandas could not read as numbers. `codes` index `texts`."""
    numbers = [parse_number(text, decimal) for text in texts]
    absent = [text.casefold() in MISSING_NUMBERS for text in texts]
    truths = [TRUTH.get(text.casefold()) for text in texts]
    for meanings in () if is_nominal else (numbers, truths):
        if all(gone or meaning is not None for gone, meaning in zip(absent, meanings, strict=True)):
            return np.array([*meanings, None], float)[codes]

    counts = np.bincount(codes[codes >= 0], minlength=len(texts))
    numeric = np.array([number is not None for number in numbers])
    words = ~numeric & ~np.array(absent)
    if not is_nominal and counts[numeric].sum() >= counts[words].sum():
        row, name = int(np.argmax(np.append(words, False)[codes])), table.names[place]
        table.faults[place] = (
            f'{table.where(row)}: column "{name}" has the text "{texts[codes[row]]}" among '
            f'numbers. Correct it, or use drop="{name}" or nominal="{name}".'
        )
    levels = sorted(set(texts) - set(MISSING))
    if all(_DATE.fullmatch(level) or level.casefold() in MISSING_NUMBERS for level in levels):
        table.free_text.add(place)
    table.levels[place] = levels
    positions = {level: position for position, level in enumerate(levels)}
    return np.array([*map(positions.get, texts), None], float)[codes]
