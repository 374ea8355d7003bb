"""Columns whose cells have types of their own: those of workbooks, Parquet and DataFrames."""

from decimal import Decimal
from typing import Any

import pandas as pd

from accessmfs.data.formats.cells.columns import fill_table
from accessmfs.data.formats.cells.numbers import MISSING, DecimalMark
from accessmfs.data.formats.raw import RawFile
from accessmfs.data.formats.raw_table import Table, cell_text
from accessmfs.data.options import ReadOptions


def _plain_cell(cell: Any) -> Any:
    if isinstance(cell, Decimal):
        return float(cell)
    if isinstance(cell, str) and cell in MISSING:
        return cell or None
    return cell if isinstance(cell, int | float) and not isinstance(cell, bool) else cell_text(cell)


def _plain_column(column: Any) -> Any:
    """Numbers, or objects that are each a number, text or None."""
    if column.dtype.kind in "fiu" and not isinstance(column.dtype, pd.CategoricalDtype):
        return column.reset_index(drop=True)
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return pd.Series([None if gone else _plain_cell(cell) for cell, gone in pairs], dtype=object)


def typed_table(
    table: Table,
    raw: RawFile,
    header: list[str] | None,
    columns: list[Any],
    options: ReadOptions,
    notes: list[str],
) -> list[int]:
    """Fill the table from pandas Series. Returns the positions of those that are kept."""
    categories = {i for i, column in enumerate(columns) if column.dtype.name == "category"}
    frame = pd.DataFrame(dict(enumerate(map(_plain_column, columns))))
    mark, tags = DecimalMark(), options.labels if isinstance(options.labels, str) else None
    for index in () if options.decimal else frame.columns[frame.dtypes == "object"]:
        name = header[index] if header else f"column_{index + 1}"
        if name != tags:  # among tags, 1,4 is no number
            texts = [cell for cell in frame[index].unique() if isinstance(cell, str)]
            mark.observe(texts, f'column "{name}"')
    table.decimal = options.decimal or mark.decide(table.source, ",", raw.decimal, notes)
    if table.decimal == ",":
        notes.append("in text cells, commas are read as decimal marks.")

    def written(index: int) -> list[str]:
        pairs = zip(frame[index].tolist(), frame[index].isna().tolist(), strict=True)
        return ["" if gone else cell_text(cell) for cell, gone in pairs]

    return fill_table(table, header, frame, written, options, notes, categories)
