"""Blanking the cells that hold a code which missing= names."""

from collections.abc import Collection, Iterable

import numpy as np
from scipy import sparse

from accessmfs.data.formats.cells.columns import read_column
from accessmfs.data.formats.cells.numbers import parse_number
from accessmfs.data.formats.raw_table import TRUTH, Table
from accessmfs.data.options import ReadOptions
from accessmfs.data.table.roles.identifiers import ID_NAME
from accessmfs.data.table.spellings import spelling


def _codes_by_column(
    table: Table, columns: Iterable[int], labels: Collection[int], options: ReadOptions
) -> dict[int, list[str]]:
    shared = [code for name, code in options.missing if name is None]
    # A shared code is not about the row whose identifier happens to be 999.
    columns = [i for i in columns if shared and not ID_NAME.fullmatch(table.names[i])]
    codes = {index: list(shared) for index in columns if index not in table.free_text}
    for index in codes.keys() & set(labels):
        # missing=0 is not about a label's own values; but -1 beside 0 and 1 is not one of them.
        spared = {0, 1} if (table.truth_values(index) == 0).any() else {0, 1, -1}
        codes[index] = [code for code in shared if TRUTH.get(code.casefold()) not in spared]
    for name, code in options.missing:
        for index in () if name is None else table.find(name, "missing= names"):
            codes.setdefault(index, []).append(code)
    return codes


def _blank(table: Table, index: int, codes: list[str], options: ReadOptions) -> int:
    """Returns the number of cells. Text that is left with numbers alone becomes numbers."""
    numbers = [number for code in codes if (number := parse_number(code, ".")) is not None]
    numbers += [float(np.float32(n)) for n in numbers if not n.is_integer() and abs(n) < 1e38]
    column, levels = table.column(index), table.levels.get(index)
    if levels is None:
        rows = np.isin(column, numbers)
    else:
        words = set(map(spelling, codes))
        is_code = [
            spelling(v) in words or parse_number(v, table.decimal) in numbers for v in levels
        ]
        rows = np.isin(column, np.flatnonzero(is_code))
    if not rows.any():
        return 0
    if sparse.issparse(table.values):
        gaps = sparse.csc_array(
            (np.full(rows.sum(), np.nan), (np.flatnonzero(rows), np.full(rows.sum(), index))),
            table.values.shape,
        )
        table.values = table.values + gaps
    else:
        table.values[rows, index] = np.nan
    table.blanked[index] = rows
    if levels is not None and not table.is_declared and not sparse.issparse(table.values):
        cells = ["" if gone else level for level, gone in zip(levels, is_code, strict=True)]
        is_nominal = index in table.find_present(options.nominal)
        read_column(table, index, table.coded(index)[1], cells, is_nominal, options)
    return int(rows.sum())


def blank_missing_codes(
    table: Table,
    columns: Iterable[int],
    labels: Collection[int],
    options: ReadOptions,
    notes: list[str],
) -> None:
    """A code that names no column applies to these `columns`, of which some may be `labels`."""
    codes = _codes_by_column(table, columns, labels, options)
    counts = {index: _blank(table, index, own, options) for index, own in codes.items()}
    if total := sum(counts.values()):
        found = table.listing(index for index, count in counts.items() if count)
        notes.append(f"{total} cell(s) hold a code from missing=, in {found}.")
