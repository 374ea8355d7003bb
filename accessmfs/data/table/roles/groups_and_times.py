"""The columns that groups= and time= name."""

import numpy as np

from accessmfs.data.formats.cells.dates import moments
from accessmfs.data.formats.cells.numbers import MISSING_NUMBERS, parse_number
from accessmfs.data.formats.raw_table import Table
from accessmfs.data.table.spellings import spelling
from accessmfs.errors import InputError
from accessmfs.numerics.arrays import Array

ROW_ORDER = "rows"


def equal_cells(table: Table, index: int) -> Array:
    """A code for each row, which equal cells share; -1 for a blank."""
    column = table.column(index)
    if index not in table.levels and (np.abs(column) >= 2**53).any():  # floats would merge these
        codes = np.unique(np.array(table.cells(index), object), return_inverse=True)[1]
        return np.where(np.isnan(column), -1, codes)
    if index in table.levels or index in table.free_text:
        return table.coded(index)[1]
    return np.where(np.isnan(column), -1, np.unique(column, return_inverse=True)[1])


def read_groups(table: Table, index: int, notes: list[str]) -> Array:
    """Codes from 0. A row whose cell is blank is a group of its own."""
    name, codes = table.names[index], equal_cells(table, index)
    if levels := table.levels.get(index):
        same = np.unique(np.array(list(map(spelling, levels)), object), return_inverse=True)[1]
        codes = np.append(same, -1)[codes]
    if (blank := codes < 0).all():
        raise InputError(f'groups= names "{name}", which has no values.')
    if blank.any():
        codes[blank] = codes.max() + 1 + np.arange(blank.sum())
        notes.append(f'{blank.sum()} row(s) with no "{name}" are each a group of their own.')
    groups = np.unique(codes, return_inverse=True)[1]
    if not groups.any():
        raise InputError(f'groups= names "{name}", which is the same in every row.')
    table.reasons[index] = f"named in groups=; {groups.max() + 1} groups"
    return groups


def time_readings(table: Table, index: int) -> list[Array]:
    """One float a row, or NaN. There are two readings if the day may come before the month."""
    if index not in table.levels and not (table.is_declared and index in table.free_text):
        return [table.column(index).copy()]
    levels, codes = table.coded(index)
    if index in table.faults:  # numbers, and a stray word
        numbers = [parse_number(level, table.decimal) for level in levels]
        return [np.array([*numbers, None], float)[codes]]
    used = [place for place, level in enumerate(levels) if level.casefold() not in MISSING_NUMBERS]
    readings = []
    for found in moments([levels[place] for place in used]):
        values = np.full(len(levels) + 1, np.nan)
        values[used] = found
        readings.append(values[codes])
    return readings


def read_times(table: Table, index: int, notes: list[str]) -> Array:
    name, (times, *day_first) = table.names[index], time_readings(table, index)
    if not (is_read := np.isfinite(times)).all():
        row = int(is_read.argmin())
        cell = table.cells(index)[row]
        what = "is blank" if cell in ("", "?") else f'is "{cell}", which is no date or number'
        raise InputError(
            f'{table.where(row)}: "{name}" {what}, and time= needs the time of every row. Write it '
            "as in 2024-01-31; or give time=rows if the rows are in order."
        )
    if np.ptp(times) == 0:
        raise InputError(f'time= names "{name}", which is the same in every row.')
    table.reasons[index] = "named in time="
    if (
        not day_first
        or (np.argsort(times, kind="stable") == np.argsort(day_first[0], kind="stable")).all()
    ):
        return times
    readings = {"month": times, "day": day_first[0]}
    in_order = [first for first, values in readings.items() if (np.diff(values) >= 0).all()]
    if not in_order:
        row = int(np.argmax(times != day_first[0]))
        raise InputError(
            f'{table.where(row)}: "{name}" is "{table.cells(index)[row]}", and no date says '
            "whether the day or the month comes first. Write the dates as in 2024-01-31."
        )
    notes.append(f'"{name}" is read with the {in_order[0]} first, which puts the rows in order.')
    return readings[in_order[0]]
