"""Learning the encoder from the feature columns, and saying what it does to each."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from accessmfs.data.formats.cells.numbers import NOT_AVAILABLE
from accessmfs.data.formats.raw_table import Table, listing
from accessmfs.data.options import ReadOptions
from accessmfs.data.table.features.categories import BLANK, Categories, find_categories, meaning
from accessmfs.data.table.features.encoder import (
    BLANK_NAME,
    IS_MISSING,
    Encoder,
    holds_numbers,
    missing_cells,
    note_filled,
)
from accessmfs.data.table.roles.assignment import Roles
from accessmfs.data.table.spellings import note_spellings
from accessmfs.data.table.tags import separated_by
from accessmfs.numerics.arrays import Array, Matrix

_MANY_FEATURES = 100
_FEWEST_GAPS, _SHARE_OF_GAPS, _PLENTY_OF_GAPS = 10, 0.05, 50
_NOTES = {  # each is given once, with all the columns that it is true of
    "expanded": "expanded to one column for each value: {}.",
    "tick": "read as 1 where filled in and 0 where blank: {}.",
    "blank": "a blank is a category of its own in {}.",
    "NA": "NA and the like are each a category of their own, and not filled in, in {}.",
    "duration": "durations are read in seconds: {}.",
    "indicator": 'a feature "... is missing" stands for the value being missing, for each of {}.',
}


class Features(NamedTuple):
    X: Matrix  # dense or CSR, as the file was
    names: list[str]
    origins: Array  # the table's column for each
    encoder: Encoder
    filled: Matrix | None  # the cells that hold a mean

    @property
    def numeric(self) -> Array:
        """A mask of those that hold the user's numbers, and not our 0 and 1."""
        is_category = [name in self.encoder.categories for name in self.encoder.columns]
        return (self.encoder.parts != IS_MISSING) & ~np.array(is_category)


def _has_enough_gaps(gaps: int, rows: int) -> bool:
    """For a feature that says whether the value is missing to be worth ranking."""
    fewer = min(gaps, rows - gaps)
    return fewer >= max(_FEWEST_GAPS, min(_SHARE_OF_GAPS * rows, _PLENTY_OF_GAPS))


def _describe(
    table: Table, index: int, categories: Categories, options: ReadOptions, notes: list[str]
) -> list[str]:
    """Record how a column of categories was read. Returns the keys of `_NOTES` that are true."""
    name, names = table.names[index], categories.names
    remarks = ["NA"] if any(name.casefold() in NOT_AVAILABLE for name in names) else []
    if table.types.get(index) == "code":
        notes.append(
            f'"{name}" is read as a category, as its codes have leading zeros '
            f"({options.adding('keep', name)} reads them as numbers)."
        )
    if len(names) >= _MANY_FEATURES:
        notes.append(
            f'"{name}" makes {len(names):,} features, one for each value, which can crowd a '
            f"ranking. Merge its rare values, or give {options.adding('drop', name)} instead."
        )
    if categories.separator:
        how = separated_by(categories.separator)
        table.types[index], table.reasons[index] = "tags", f"{len(names)} values, {how}"
        notes.append(
            f'"{name}" holds several values in a cell, {how}, and makes {len(names):,} features '
            f"({options.adding('nominal', name)} keeps each cell whole)."
        )
        return remarks
    is_yes_no = categories.is_one_feature and None not in map(meaning, filter(None, names))
    table.types.setdefault(index, "yes/no" if is_yes_no else "category")
    if not categories.is_one_feature:
        table.reasons[index] = f"{len(names)} categories" + ", one of them blank" * (BLANK in names)
        return [*remarks, "expanded", *["blank"] * (BLANK in names)]
    if len(names) < 2:
        table.reasons[index] = "has one value"
        return remarks
    one, zero = (f'"{n}"' if n else "blank" for n in names[:: -1 if categories.positive() else 1])
    table.reasons[index] = f"{one} is 1, and {zero} is 0"
    return remarks + ([] if BLANK not in names else ["blank" if categories.positive() else "tick"])


def _fill(
    table: Table, X: Matrix, origins: Array, encoder: Encoder, notes: list[str]
) -> Matrix | None:
    """Learn each feature's mean, and put it in the gaps. Returns a mask of them, if any."""
    cells, rows, gaps = missing_cells(table, X, encoder.columns)
    values = X.data if sparse.issparse(X) else X
    values[cells] = 0
    with np.errstate(over="ignore", invalid="ignore"):
        known = X.shape[0] - np.bincount(gaps, minlength=X.shape[1])
        encoder.fills = X.sum(axis=0) / np.maximum(known, 1)
    is_tick = np.array([name in encoder.ticks for name in encoder.columns])
    encoder.fills[is_tick] = 0
    values[cells] = encoder.fills[gaps]
    note_filled(table, rows, origins[gaps], encoder.ticks, "column mean", notes)
    is_mean = ~is_tick[gaps]
    if not is_mean.any():
        return None
    return sparse.csr_array((is_mean[is_mean], (rows[is_mean], gaps[is_mean])), X.shape)


def fit_features(
    table: Table, roles: Roles, missing_indicators: bool, options: ReadOptions, notes: list[str]
) -> Features:
    nominal, keep = table.find_all(options.nominal, "nominal"), table.find_all(options.keep, "keep")
    rows, gaps = table.values.shape[0], roles.gaps.tolist()
    features: list[tuple[str, int, int]] = []  # name, column and part
    found: dict[str, Categories] = {}
    remarks, ticks = defaultdict(list), set()
    for index in roles.features:
        name, is_filled = table.names[index], gaps[index] > 0
        if index in nominal or not holds_numbers(table, index):
            categories, usual = find_categories(
                table, index, roles.separators.get(index), index in keep
            )
            found[name], is_filled = categories, is_filled and categories.is_declared
            if categories.is_one_feature:
                features.append((name, index, categories.positive()))
            else:
                values = enumerate(categories.names)
                features += [(f"{name}={v or BLANK_NAME}", index, part) for part, v in values]
            note_spellings(name, usual, options, notes)
            for remark in _describe(table, index, categories, options, notes):
                remarks[remark].append(name)
        else:
            features.append((name, index, 0))
            if index in table.levels:
                table.types[index] = "yes/no"
            if table.types.get(index) == "duration":
                remarks["duration"].append(name)
            if is_filled and np.count_nonzero(table.column(index) == 1) == rows - gaps[index] > 0:
                ticks.add(name)
                remarks["tick"].append(name)
                table.types[index], table.reasons[index] = "yes/no", "blank is 0"
                is_filled = False
        if is_filled:
            table.reasons[index] = "gaps are filled with the mean"
            if missing_indicators and _has_enough_gaps(gaps[index], rows):
                features.append((f"{name} is missing", index, IS_MISSING))
                remarks["indicator"].append(name)
                table.reasons[index] += f', and marked in "{name} is missing"'

    names, columns, parts = map(list, zip(*features, strict=True))
    encoder = Encoder([table.names[index] for index in columns], np.array(parts), found)
    encoder.options = replace(options, labels=None, test=None)  # which may be whole DataFrames
    encoder.ticks, encoder.decimal = frozenset(ticks), table.decimal
    encoder.key = roles.identifier.name if roles.identifier else None
    if not table.has_header:
        inputs = [name for i, name in enumerate(table.names) if roles.others.get(i) != "label"]
        encoder.unnamed = (table.names, inputs)
    X = encoder.encode(table, origins := np.array(columns), notes)
    notes += [text.format(listing(remarks[key])) for key, text in _NOTES.items() if key in remarks]
    return Features(X, names, origins, encoder, _fill(table, X, origins, encoder, notes))
