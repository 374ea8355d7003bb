"""Which columns are features: not those that are empty, identifiers, dates or free text."""

import re
from typing import NamedTuple

import numpy as np
from scipy import sparse

from accessmfs.data.dataset import Identifier
from accessmfs.data.formats.cells.numbers import DATE, MISSING
from accessmfs.data.formats.raw_table import Table
from accessmfs.data.options import ReadOptions
from accessmfs.errors import InputError

ID_NAME = re.compile(
    r"(?i:(.*[-_ .])?(id|idx|uuid|guid|identifier)|id[-_ .].*|index|row|rowid|key|no\.?|nr\.?|#"
    r"|unnamed: 0|row[-_ ]?(no|num|number|name))|.*[a-z](Id|ID)"
)
ROW_NAMES = re.compile(r"(?i)column_1|unnamed: 0|index")  # as pandas and R leave them
MANY_LEVELS = 20
_FEW = 8  # with fewer rows, values that are all different may be so by chance


class Roles(NamedTuple):
    features: list[int]
    identifier: Identifier | None
    is_kept: bool  # by keep=


def is_identifier(table: Table, index: int) -> bool:
    """Also true of dates and free text."""
    has_id_name = bool(ID_NAME.fullmatch(table.names[index]))
    levels = table.levels.get(index)
    if index in table.free_text:
        return True
    if (levels is None and not has_id_name) or (levels is not None and len(levels) <= 2):
        return False
    column = table.column(index)
    known = column[~np.isnan(column)]
    distinct = len(np.unique(known))
    all_differ = distinct == len(known) > 2
    if levels is None:
        return all_differ and bool(np.all(known == np.round(known)))
    if index in table.faults:  # numbers with a stray word, unless its name says otherwise
        return all_differ and has_id_name
    looks_made_up = all(re.search(r"\D\d|\s", level) for level in levels)
    mostly_differ = distinct > max(MANY_LEVELS, len(known) / 2)
    return mostly_differ or (all_differ and (distinct >= _FEW or has_id_name or looks_made_up))


def nearly_all_differ(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell not in MISSING]
    return len(set(filled)) > 0.9 * len(filled)


def _names_rows(table: Table, index: int) -> bool:
    """Unlike dates and free text."""
    name, cells = table.names[index], table.cells(index)
    if ID_NAME.fullmatch(name):
        return nearly_all_differ(cells) and not all(map(DATE.fullmatch, cells))
    if len(set(cells) - set(MISSING)) < len(cells) or any(map(DATE.fullmatch, cells)):
        return False
    most_words = 4 if "name" in name.casefold() else 1
    return all(len(cell.split()) <= most_words for cell in cells)


def _empty_columns(table: Table) -> set[int]:
    values = table.values
    if not sparse.issparse(values):
        gaps = np.flatnonzero(np.isnan(values[0]))
    else:
        gaps = np.flatnonzero(np.diff(values.indptr) == values.shape[0])
    return {index for index in gaps.tolist() if np.isnan(table.column(index)).all()}


def assign_roles(table: Table, labels: list[int], options: ReadOptions, notes: list[str]) -> Roles:
    """A column that is dropped as asked may still be the identifier."""
    keep, nominal = table.find_all(options.keep, "keep"), table.find_all(options.nominal, "nominal")
    dropped = table.find_all(options.drop, "drop") - set(labels)
    empty = _empty_columns(table) - dropped - keep - nominal - set(labels)
    for columns, reason in ((dropped, "as asked"), (empty, "for having no values")):
        if columns:
            notes.append(f"dropped {reason}: {table.listing(columns)}.")
    others = sorted(set(range(len(table.names))).difference(dropped, empty, labels))
    named = [] if options.key is None else table.find(str(options.key), "key= names", glob=False)
    found = [i for i in others if i not in nominal and i not in named and is_identifier(table, i)]
    kept = [i for i in found if i in keep and nearly_all_differ(table.cells(i))]
    # Numbers can be both a key and a feature. Text would become a column for each row.
    kept_text = [i for i in kept if i in table.levels or (table.relation and i in table.free_text)]
    unasked = [index for index in found if index not in keep]

    def best(columns: list[int]) -> list[int]:
        ordered = sorted(columns, key=lambda i: (bool(ROW_NAMES.fullmatch(table.names[i])), i))
        return next(([index] for index in ordered if _names_rows(table, index)), [])

    also = [index for index in dropped if is_identifier(table, index)]
    chosen = named or best(kept) or kept_text[:1] or best(unasked + also)
    if unasked:
        names = table.listing(unasked)
        notes.append(f"dropped as identifiers, dates or free text: {names} (keep= keeps one).")
    for index in kept_text:
        role = "is kept as a key, not as a feature" if index in chosen else "is left out"
        notes.append(
            f'"{table.names[index]}" {role}: nearly every row has its own value (see nominal=).'
        )
    identifier = Identifier(table.names[chosen[0]], table.cells(chosen[0])) if chosen else None
    features = sorted(set(others).difference(named, unasked, kept_text))
    _check_features(table, features, keep | nominal, notes)
    return Roles(features, identifier, bool(keep.intersection(chosen)))


def _check_features(table: Table, features: list[int], wanted: set[int], notes: list[str]) -> None:
    if not features:
        raise InputError(f"{table.source} has no feature columns left beside its labels.")
    for index in features:
        if fault := table.errors.get(index) or table.faults.get(index):
            raise InputError(fault)
        if table.relation and index in table.free_text:
            raise InputError(f'"{table.names[index]}" is declared as text, so it is no feature.')
    named = [i for i in features if i not in wanted and ID_NAME.fullmatch(table.names[i])]
    if named := [i for i in named if not table.is_binary(i)]:  # in a bag of words, "id" is a word
        notes.append(f"kept, though named like identifiers: {table.listing(named)} (see drop=).")
    first, name = table.column(features[0]), table.names[features[0]]
    if (
        features[0] not in wanted
        and len(first) > MANY_LEVELS
        and np.all(first[1:] == first[:-1] + 1)
    ):
        notes.append(f'"{name}" counts the rows; if it is an identifier, give key="{name}".')
