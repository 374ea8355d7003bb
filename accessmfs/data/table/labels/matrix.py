"""From the label columns to Y: 0, 1, and -1 where a cell is unknown."""

from typing import NoReturn

import numpy as np

from accessmfs.data.dataset import UNLABELLED
from accessmfs.data.formats.cells.numbers import MISSING_NUMBERS, parse_number
from accessmfs.data.formats.raw_table import CROSSES, MARKS, TRUTH, Table, folded, unique_names
from accessmfs.data.options import ReadOptions
from accessmfs.data.table.labels.choice import suggestion
from accessmfs.data.table.labels.classes import note_empty_rows, spread_column
from accessmfs.data.table.roles.identifiers import MANY_LEVELS
from accessmfs.errors import InputError
from accessmfs.numerics.arrays import Array

_STRAY_SHARE = 0.1  # of a binary column's cells: fewer other values are slips, not classes


def _truths(table: Table, index: int, among_others: bool) -> tuple[Array, bool]:
    """The column as numbers, with infinity for other text; and whether it holds marks."""
    if index not in table.levels and index not in table.free_text:
        return table.column(index), False
    levels, codes = table.coded(index)
    words = list(map(folded, levels))
    meanings = dict.fromkeys(MISSING_NUMBERS, np.nan) | TRUTH
    if table.says_no_with_none(index):
        meanings["none"] = 0.0
    others = set(words) - meanings.keys()
    # A form's export repeats the answer, or the column's name, where its box was ticked.
    is_ticked = among_others and len(words) == 1 and (codes < 0).any() and not table.is_declared
    marks = others if is_ticked else others.intersection(MARKS)
    if has_marks := bool(marks) and "y" not in words:
        meanings |= dict.fromkeys(CROSSES, 0.0) | dict.fromkeys(marks, 1.0)
    return np.array([*(meanings.get(word, np.inf) for word in words), np.nan])[codes], has_marks


def _refuse(table: Table, index: int, wrong: Array, advice: str) -> NoReturn:
    row = int(wrong.argmax())
    raise InputError(
        f'{table.where(row)}: the labels are not binary: "{table.names[index]}" is '
        f"{table.show(row, index)}.{advice}"
    )


def _as_classes(table: Table, columns: list[int], options: ReadOptions) -> str:
    """The options that make one label for each class of every label column that is not binary."""
    names = [
        table.names[i]
        for i in columns
        if np.isinf(_truths(table, i, True)[0]).any()
        or not (i in table.levels or table.is_binary(i))
    ]
    if columns == list(range(len(columns))):
        count = f"labels={len(columns)} "
    else:
        count = f"labels=-{len(columns)} " * (columns[0] + len(columns) == len(table.names))
    return f"{count * (options.labels is None)}{options.adding('nominal', *names)}"


def _check_classes(
    table: Table, index: int, values: Array, chosen: str, columns: list[int], options: ReadOptions
) -> None:
    """A column of other values may be classes, or a slip in a label, or a feature."""
    known = ~np.isnan(values)
    wrong = known & ~np.isin(values, (-1, 0, 1))
    cells = {cell for cell in table.cells(index) if cell.casefold() not in MISSING_NUMBERS}
    is_plain = index not in table.levels and index not in table.free_text
    numbers = [parse_number(cell, ".") for cell in cells]
    is_numeric = all(number is not None for number in numbers) and " " not in "".join(cells)
    is_bits = not "".join(cells).strip("01") and len(set(map(len, cells))) == 1
    count = len(columns)
    if is_plain and not np.all(values[known] == np.round(values[known])):
        advice = suggestion(table) or " If it holds tags, give tag_separator=."
    elif is_numeric and not all(number is None or number.is_integer() for number in numbers):
        advice = suggestion(table)
    elif not is_bits and (wrong.sum() <= _STRAY_SHARE * known.sum() or wrong.sum() == 1 < count):
        advice = (
            f" Correct it; or give {_as_classes(table, columns, options)} for one label a class."
        )
    elif chosen == "declared" or (
        chosen == "counted" and is_numeric and (count > 1 or len(cells) > MANY_LEVELS)
    ):
        advice = f" Give {_as_classes(table, columns, options)} for one label a class."
        advice += suggestion(table) * (chosen == "counted")
    else:
        return
    _refuse(table, index, wrong, advice)


def _read_blanks_as_absent(
    table: Table, columns: dict[int, Array], Y: list[Array], options: ReadOptions, notes: list[str]
) -> None:
    """In columns that only ever say yes. `columns` are views of the blocks in `Y`."""
    is_empty = np.logical_and.reduce([(block == UNLABELLED).all(axis=1) for block in Y])
    blanks, crosses = {}, {}
    for index in columns:
        cells = np.array(table.cells(index), object)
        blanks[index], crosses[index] = cells == "", np.isin(cells, CROSSES)
    crosses_say_no = any((cross & ~is_empty).any() for cross in crosses.values())
    empty_rows = np.zeros(len(is_empty), bool)
    for index, column in columns.items():
        column[crosses[index] & crosses_say_no] = 0
        column[blanks[index] & (~is_empty | (options.empty_tags == "absent"))] = 0
        empty_rows |= blanks[index] & is_empty
    if any((blank & ~is_empty).any() for blank in blanks.values()):
        notes.append("the labels are marks: a blank beside a mark is read as absent.")
    note_empty_rows(int(empty_rows.sum()), "only blank labels", options, notes)


def label_matrix(
    table: Table, columns: list[int], chosen: str, options: ReadOptions, notes: list[str]
) -> tuple[Array, list[str]]:
    """Y and its names. The columns were "named", "counted", or "declared" by the file."""
    n, forced = table.values.shape[0], table.find_present(options.nominal)
    options.require_shape(whole := f"the label matrix of {table.source}", n, len(columns))
    binary: dict[int, Array] = {}
    marked, negative, minus_one, has_zero = set(), set(), None, False
    for index in columns:
        if index in table.errors:
            raise InputError(table.errors[index])
        if index in table.hierarchies:
            continue
        values, has_marks = _truths(table, index, len(columns) > 1)
        missing, zero, minus = np.isnan(values), values == 0, values == -1
        is_binary = (missing | zero | minus | (values == 1)).all()
        if index in forced:
            if not is_binary or (zero.any() and minus.any()):
                continue
        elif not is_binary:
            if options.tag_separator is None or len(columns) > 1:
                _check_classes(table, index, values, chosen, columns, options)
            continue
        binary[index] = np.where(missing, UNLABELLED, values == 1).astype(np.int8)
        table.types[index] = "marks" if has_marks else "yes/no"
        if table.says_no_with_none(index):
            notes.append(f'in the label "{table.names[index]}", "none" is read as absent.')
        marked |= {index} if has_marks else set()
        negative |= {index} if zero.any() or minus.any() else set()
        has_zero |= bool(zero.any())
        minus_one = minus_one or ((index, minus) if minus.any() else None)
    if minus_one and has_zero:
        advice = " Use 0/1 or -1/+1, not both; an unknown label is an empty cell, ? or NaN."
        _refuse(table, *minus_one, advice)
    for index in columns if binary and chosen == "counted" else ():
        if index not in binary and index not in forced:
            advice = f" Give {_as_classes(table, columns, options)} for one label a class."
            wrong = np.isinf(_truths(table, index, True)[0])
            _refuse(table, index, wrong, advice + suggestion(table))

    names, blocks = [], []
    for index in columns:
        if index in binary:
            own, block = [table.names[index]], binary[index][:, None]
        else:
            own, block = spread_column(table, index, options, notes)
            table.reasons[index] = f"{len(own)} labels"
            own = [f"{table.names[index]}={name}" for name in own] if len(columns) > 1 else own
        names += own
        blocks.append(block)
        options.require_shape(whole, n, len(names))
    only_yes = {index: column for index, column in binary.items() if index not in negative}
    if marked or not negative:
        _read_blanks_as_absent(table, only_yes, blocks, options, notes)
    Y = np.hstack(blocks)
    if (Y == UNLABELLED).all():
        raise InputError(f"{table.source}: no row is labelled; every label cell is empty or ?.")
    return Y, unique_names(names, notes)
