"""Giving each column its role."""

from dataclasses import dataclass, field

import numpy as np

from accessmfs.data.dataset import DROPPED, Identifier, LeftOut, Reading
from accessmfs.data.formats.cells.numbers import MISSING_NUMBERS
from accessmfs.data.formats.raw_table import Table
from accessmfs.data.options import ReadOptions, option_text
from accessmfs.data.table.roles.groups_and_times import (
    ROW_ORDER,
    equal_cells,
    read_groups,
    read_times,
    time_readings,
)
from accessmfs.data.table.roles.identifiers import (
    ID_NAME,
    IDENTIFIER,
    MANY_LEVELS,
    RECORD_NUMBER,
    REPEATING,
    ROW_NAMES,
    names_rows,
    nearly_all_differ,
    why_left_out,
)
from accessmfs.data.table.tags import feature_separator
from accessmfs.errors import InputError
from accessmfs.numerics.arrays import Array

_MOST_REMEMBERED = 20  # dropped columns, since a glob can name thousands
_SAMPLE_ROWS = 2000


@dataclass
class Roles:
    gaps: Array  # the number of missing cells in each column
    others: dict[int, str]  # the role of each column that is no feature
    features: list[int] = field(default_factory=list)
    separators: dict[int, str] = field(default_factory=dict)  # of those with several values a cell
    identifier: Identifier | None = None
    keep_identifier: bool = False
    groups: Array | None = None
    group_column: str | None = None
    times: Array | None = None
    time_column: str | None = None
    left_out: dict[str, LeftOut] = field(default_factory=dict)

    def readings(self, table: Table) -> list[Reading]:
        def type_of(index: int) -> str:
            is_text = index in table.levels or (table.is_declared and index in table.free_text)
            return table.types.get(index) or ("text" if is_text else "number")

        return [
            Reading(name, self.others.get(i, "feature"), type_of(i), gaps, table.reasons.get(i, ""))
            for i, (name, gaps) in enumerate(zip(table.names, self.gaps.tolist(), strict=True))
        ]


def named_columns(table: Table, options: ReadOptions) -> dict[str, int]:
    """Those of key=, groups= and time=, by option."""
    given = {"key": options.key, "groups": options.groups, "time": options.time}
    return {
        option: table.find(str(name), f"{option}= names", glob=False)[0]
        for option, name in given.items()
        if name is not None and (option, name) != ("time", ROW_ORDER)
    }


def _take_groups_and_times(
    table: Table, roles: Roles, named: dict[str, int], options: ReadOptions, notes: list[str]
) -> None:
    for option in named.keys() - {"key"}:
        if roles.others.get(index := named[option]) == "label":
            raise InputError(f'{option}= names "{table.names[index]}", which is a label.')
        if error := table.errors.get(index):
            raise InputError(error)
    if (column := named.get("groups")) is not None:
        roles.groups, roles.group_column = read_groups(table, column, notes), table.names[column]
        roles.others[column] = "group"
    if (column := named.get("time")) is not None:
        roles.times, roles.time_column = read_times(table, column, notes), table.names[column]
        roles.others[column] = "time"
    elif options.time == ROW_ORDER:
        roles.times, roles.time_column = np.arange(float(table.values.shape[0])), ROW_ORDER


def _separator(table: Table, index: int) -> str | None:
    """Between the several values of a cell, if the column has such cells."""
    if table.is_declared or table.types.get(index) in ("date", "code"):
        return None
    levels, codes = table.coded(index)
    cells = [
        levels[code] for code in codes[:: len(codes) // _SAMPLE_ROWS + 1].tolist() if code >= 0
    ]
    cells = [cell for cell in cells if cell.casefold() not in MISSING_NUMBERS]
    separator = feature_separator(cells) if cells else None
    if separator and index in table.faults:  # among numbers, a rare 1;5 is a slip
        if sum(separator in cell for cell in cells) < max(2, 0.05 * len(cells)):
            return None
        del table.faults[index]
    return separator


def _leave_out(table: Table, roles: Roles, index: int, kind: str) -> None:
    roles.others[index] = "left out"
    table.reasons[index] = (
        f"looks like {'an ' if kind == IDENTIFIER else 'a ' * (kind != 'free text')}{kind}"
    )
    if kind == "date":
        table.types[index] = kind
    _remember(table, roles, index, kind)


def _remember(table: Table, roles: Roles, index: int, kind: str | None) -> None:
    """Rows are as alike without the column that shows it, so the checks still need its values."""
    name = table.names[index]
    if kind == "date":
        readings = time_readings(table, index)
        roles.left_out[name] = LeftOut(kind, min(readings, key=lambda t: (np.diff(t) < 0).sum()))
    elif kind == RECORD_NUMBER:
        roles.left_out[name] = LeftOut(kind, table.column(index).copy())
    elif kind in (IDENTIFIER, REPEATING) or (kind is None and index in table.levels):
        codes = equal_cells(table, index)
        values = np.where(codes < 0, np.nan, codes)
        roles.left_out[name] = LeftOut(IDENTIFIER if kind else "dropped text", values)
    elif kind is None:
        roles.left_out[name] = LeftOut("dropped number", table.column(index).copy())


def _note_left_out(
    table: Table, kinds: dict[int, str], options: ReadOptions, notes: list[str]
) -> None:
    unsaid = []
    for index, kind in kinds.items():
        name = table.names[index]
        advice = f"{options.adding('keep', name)} keeps it"
        if kind == REPEATING:
            count = len(np.unique((codes := equal_cells(table, index))[codes >= 0]))
            notes.append(f'"{name}" is left out as an identifier, with {count} values ({advice}).')
        elif kind == RECORD_NUMBER and not (ID_NAME.fullmatch(name) or index in table.free_text):
            notes.append(f'"{name}" is left out as an identifier: it numbers the rows ({advice}).')
        else:
            unsaid.append(index)
    if unsaid:
        names = table.listing(unsaid)
        notes.append(f"dropped as identifiers, dates or free text: {names} (keep= keeps one).")


def _best_key(table: Table, columns: list[int]) -> list[int]:
    ordered = sorted(columns, key=lambda i: (bool(ROW_NAMES.fullmatch(table.names[i])), i))
    return next(([index] for index in ordered if names_rows(table, index)), [])


def assign_roles(
    table: Table, labels: dict[int, str], options: ReadOptions, notes: list[str]
) -> Roles:
    """`labels` has the roles that are known. A dropped column may still be the identifier."""
    roles, named = Roles(table.missing_counts(), dict(labels)), named_columns(table, options)
    for index in labels.keys() & table.levels.keys():
        if table.types.get(index) == "yes/no":  # NA is unknown in a label
            roles.gaps[index] = np.isnan(table.truth_values(index)).sum()
    _take_groups_and_times(table, roles, named, options, notes)
    keep, nominal = table.find_all(options.keep, "keep"), table.find_all(options.nominal, "nominal")
    dropped = table.find_all(options.drop, "drop") - roles.others.keys()
    empty = set(np.flatnonzero(roles.gaps == table.values.shape[0]).tolist())
    empty = empty.difference(dropped, keep, nominal, roles.others)
    for columns, why, reason in (
        (dropped, "as asked", DROPPED),
        (empty, "for having no values", "has no values"),
    ):
        roles.others |= dict.fromkeys(columns, "left out")
        table.reasons |= dict.fromkeys(columns, reason)
        if columns:
            notes.append(f"dropped {why}: {table.listing(columns)}.")

    key = [named["key"]] if "key" in named else []
    settled = {*roles.others, *key, *nominal}
    roles.separators = {i: s for i in table.levels.keys() - settled if (s := _separator(table, i))}
    settled |= roles.separators.keys()
    kinds = {
        i: kind
        for i in range(len(table.names))
        if i not in settled and (kind := why_left_out(table, i))
    }
    unasked = {index: kind for index, kind in kinds.items() if index not in keep}
    kept = [i for i in kinds if i in keep and nearly_all_differ(table.cells(i))]
    # Numbers can be both a key and a feature. Text would become a column for each row.
    kept_text = [
        i for i in kept if i in table.levels or (table.is_declared and i in table.free_text)
    ]
    for index in (*unasked, *kept_text):
        _leave_out(table, roles, index, kinds[index])
    _note_left_out(table, unasked, options, notes)

    unused = [i for i in unasked if kinds[i] != REPEATING]
    asked = {index: why_left_out(table, index) for index in sorted(dropped)}
    unused += [index for index, kind in asked.items() if kind not in (None, REPEATING)]
    for index in sorted(asked, key=lambda i: asked[i] is None)[:_MOST_REMEMBERED]:
        _remember(table, roles, index, asked[index])
    for index in key or _best_key(table, kept) or kept_text[:1] or _best_key(table, unused):
        roles.identifier = Identifier(table.names[index], table.cells(index))
        roles.keep_identifier = index in keep
        if (key and index not in roles.others) or roles.others.get(index) == "left out":
            roles.others[index] = "key"
            table.reasons.setdefault(index, "names the rows")
    for index in kept_text:
        role = (
            "is kept as a key, not as a feature" if roles.others[index] == "key" else "is left out"
        )
        notes.append(
            f'"{table.names[index]}" {role}: nearly every row has its own value (see nominal=).'
        )
    roles.features = [index for index in range(len(table.names)) if index not in roles.others]
    _check_features(table, roles.features, keep | nominal, notes)
    return roles


def _check_features(table: Table, features: list[int], wanted: set[int], notes: list[str]) -> None:
    if not features:
        left_out = [index for index, reason in table.reasons.items() if reason.startswith("looks")]
        advice = f" Left out: {table.listing(left_out)} (keep= keeps one)." if left_out else ""
        raise InputError(f"{table.source} has no feature columns left beside its labels.{advice}")
    for index in features:
        if fault := table.errors.get(index) or table.faults.get(index):
            raise InputError(fault)
        if table.is_declared and index in table.free_text:
            raise InputError(f'"{table.names[index]}" is declared as text, so it is no feature.')
    if table.is_matrix:
        first, name = table.column(features[0]), table.names[features[0]]
        if features[0] not in wanted and len(first) > MANY_LEVELS and (np.diff(first) == 1).all():
            advice = option_text("key", [name])
            notes.append(f'"{name}" counts the rows; give {advice} if it is an identifier.')
        return
    named = [i for i in features if i not in wanted and ID_NAME.fullmatch(table.names[i])]
    if named := [i for i in named if not table.is_binary(i)]:  # in a bag of words, "id" is a word
        notes.append(f"kept, though named like identifiers: {table.listing(named)} (see drop=).")
