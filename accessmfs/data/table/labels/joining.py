"""Matching a labels file's rows to the data's: by a key, or by their order."""

import re
from collections import Counter

import numpy as np

from accessmfs.data.formats.cells.numbers import MISSING
from accessmfs.data.formats.raw_table import Table
from accessmfs.data.options import ReadOptions
from accessmfs.data.table.roles.identifiers import ID_NAME, ROW_NAMES, is_identifier
from accessmfs.errors import InputError
from accessmfs.numerics.arrays import Array


def key_texts(table: Table, index: int) -> list[str]:
    """pandas writes 7 as 7.0 in a column that has gaps."""
    cells = table.cells(index)
    return [cell[:-2] if re.fullmatch(r"-?[0-9]+\.0", cell) else cell for cell in cells]


def could_be_key(table: Table, index: int) -> bool:
    if ID_NAME.fullmatch(table.names[index]):
        return not table.is_binary(index) or table.values.shape[0] <= 2
    keys = [key for key in table.cells(index) if key not in MISSING]
    is_measured = index not in table.levels and any("." in key for key in key_texts(table, index))
    return not is_measured and not table.is_binary(index) and len(set(keys)) > 0.75 * len(keys)


def data_keys(data: Table, options: ReadOptions) -> list[int]:
    if options.key is not None:
        return data.find(str(options.key), "key= names", glob=False)
    found = [index for index in range(len(data.names)) if is_identifier(data, index)]
    found += [0] if 0 not in found and could_be_key(data, 0) else []
    dropped = data.find_present(options.drop)
    return [index for index in found if index not in dropped]


def find_key(
    data: Table, labels: Table, candidates: dict[int, list[str]], options: ReadOptions
) -> tuple[int, int] | None:
    """Its column in each table: by name, or else by the values of the labels' first column."""
    if len(labels.names) < 2:
        return None
    dropped = labels.find_present(options.drop) if options.key is None else set()
    theirs = {name.casefold(): i for i, name in enumerate(labels.names) if i not in dropped}
    ours = candidates if options.key is not None else range(len(data.names))
    shared = [(i, theirs[name]) for i in ours if (name := data.names[i].casefold()) in theirs]
    shared = [
        (own, other)
        for own, other in (shared if data.has_header and labels.has_header else [])
        if options.key is not None or could_be_key(labels, other) or own in candidates
    ]

    if len(labels.names) == 2 and ROW_NAMES.fullmatch(labels.names[0]):
        shared = [pair for pair in shared if pair[1] == 0]  # the other column is the labels

    def preference(pair: tuple[int, int]) -> tuple[bool, bool]:
        name = data.names[pair[0]]
        return bool(ROW_NAMES.fullmatch(name)), not ID_NAME.fullmatch(name)

    if shared:
        return min(shared, key=preference)
    if (0 not in dropped and could_be_key(labels, 0)) or (
        options.key is not None and not labels.has_header
    ):
        keys = set(key_texts(labels, 0))
        overlaps = {index: len(keys.intersection(own)) for index, own in candidates.items()}
        best = max(overlaps, key=overlaps.__getitem__, default=0)
        needed = 1 if options.key is not None or is_identifier(data, best) else len(keys) / 2
        if labels.has_header and ROW_NAMES.fullmatch(labels.names[0]):  # it may only count rows
            needed = len(keys)
        if overlaps.get(best, 0) >= needed:
            return best, 0
    return None


def rows_by_key(data: Table, labels: Table, key: tuple[int, int]) -> Array:
    """For each row of the data, its row in the labels file, or -1."""
    ours, theirs = key_texts(data, key[0]), key_texts(labels, key[1])
    for table, keys, index in ((data, ours, key[0]), (labels, theirs, key[1])):
        for text, count in Counter(keys).items():
            if count > 1 and text not in MISSING:
                raise InputError(
                    f'{table.where(keys.index(text, keys.index(text) + 1))}: the key "{text}" '
                    f'is repeated in "{table.names[index]}". Each row needs its own; '
                    "key=none joins by order."
                )
    known = set(ours) - set(MISSING)
    if strangers := [row for row, text in enumerate(theirs) if text not in known]:
        more = f", nor are {len(strangers) - 1} more" if strangers[1:] else ""
        raise InputError(
            f'{labels.where(strangers[0])}: the key "{theirs[strangers[0]]}" is not in the column '
            f'"{data.names[key[0]]}" of {data.source}{more}. Keys are compared as text; '
            "key=none joins by order."
        )
    rows = {text: row for row, text in enumerate(theirs)}
    return np.array([rows.get(text, -1) for text in ours])


def _slots(table: Table, count_blanks: bool) -> tuple[Array, int]:
    """Each row's position, and their number, if the blank rows that were skipped count."""
    rows, blanks = np.arange(table.values.shape[0]), table.blank_rows if count_blanks else []
    return rows + np.searchsorted(blanks, rows, "right"), len(rows) + len(blanks)


def rows_by_order(data: Table, labels: Table) -> Array:
    """As `rows_by_key`, with -2 for a blank row. The labels may be of the first file alone."""
    n, (theirs, total) = data.values.shape[0], _slots(labels, True)
    for count in (n, *(first for first, _ in data.parts)):
        for in_data in (True, False):
            ours = _slots(data, in_data)[0][:count]
            if theirs[-1] <= ours[-1] < total:
                rows = np.full(total, -2)
                rows[theirs] = np.arange(len(theirs))
                return np.append(rows[ours], np.full(n - count, -1))
    blank = f", {count} of them blank," if (count := len(labels.blank_rows)) else ""
    raise InputError(
        f"{labels.source} has {total} rows of labels{blank}"
        f"{' under its header' if labels.has_header else ''} and {data.source} has {n} rows. "
        "To be joined by order they must agree; or give both an identifier, and name it in key=."
    )
