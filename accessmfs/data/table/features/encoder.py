"""The fitted rules that turn a table's columns into features, for its own rows and for new ones."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from accessmfs.data.dataset import Identifier
from accessmfs.data.formats.cells.dates import durations
from accessmfs.data.formats.cells.numbers import MISSING_NUMBERS, parse_number
from accessmfs.data.formats.detection import open_source, read_tables
from accessmfs.data.formats.raw import RawFile
from accessmfs.data.formats.raw_table import TRUTH, Table, listing
from accessmfs.data.options import ReadOptions
from accessmfs.data.table.appending import appended, respelled
from accessmfs.data.table.features.categories import BLANK, Categories
from accessmfs.data.table.missing_codes import blank_missing_codes
from accessmfs.errors import InputError, closest
from accessmfs.numerics.arrays import Array, Matrix, to_csr

IS_MISSING = -1  # in Encoder.parts
BLANK_NAME = "(blank)"
_LAYOUT = (
    "format",
    "sheet",
    "encoding",
    "delimiter",
    "decimal",
    "header",
    "skip_rows",
    "x_key",
    "y_key",
)


def holds_numbers(table: Table, index: int) -> bool:
    """The positions of the levels 0 and 1 are their values."""
    return table.levels.get(index, ["0", "1"]) == ["0", "1"]


def _numbers(table: Table, index: int) -> Array:
    """A column that held numbers in training, though a few new rows may not look like it."""
    if holds_numbers(table, index) and not (table.is_declared and index in table.free_text):
        if fault := table.faults.get(index):
            raise InputError(fault)
        return table.column(index)
    levels, codes = table.coded(index)
    numbers = [TRUTH.get(level.casefold(), parse_number(level, table.decimal)) for level in levels]
    for code, level in enumerate(levels):
        if numbers[code] is None and (seconds := durations([level, "0 days"])):
            numbers[code] = seconds[0]
        if numbers[code] is None and level.casefold() not in MISSING_NUMBERS and code in codes:
            raise InputError(
                f'{table.where(int(np.argmax(codes == code)))}: column "{table.names[index]}" has '
                f'the text "{level}", where training had numbers.'
            )
    return np.array([*numbers, None], float)[codes]


def missing_cells(table: Table, X: Matrix, columns: Sequence[str]) -> tuple[Any, Array, Array]:
    """Where X's stored values are NaN, and their rows and features. Infinity is an error."""
    values = X.data if sparse.issparse(X) else X
    places = np.nonzero(~np.isfinite(values))
    if sparse.issparse(X):
        rows, features = np.searchsorted(X.indptr, places[0], "right") - 1, X.indices[places]
    else:
        rows, features = places
    if (is_infinite := np.isinf(values[places])).any():
        row, feature = rows[is_infinite][0], features[is_infinite][0]
        raise InputError(f'{table.where(row)}: column "{columns[feature]}" is infinite.')
    return places, rows, features


@dataclass
class Encoder:
    """`columns`, `parts` and `fills` have an entry for each feature."""

    columns: list[str]
    parts: Array  # which of the column's categories; 0 for its number; or IS_MISSING
    categories: dict[str, Categories]  # by column
    fills: Array = field(default_factory=lambda: np.empty(0))  # what stands for a missing value
    ticks: frozenset[str] = frozenset()  # numeric columns in which a blank is a plain 0
    options: ReadOptions = field(default_factory=ReadOptions)  # that the table was read with
    decimal: str = "."
    key: str | None = None
    unnamed: tuple[list[str], ...] = ()  # with no header: the columns, with and without the labels

    def with_features(self, features: Sequence[int] | Array) -> "Encoder":
        places = np.asarray(features, int)
        columns = [self.columns[place] for place in places.tolist()]
        return replace(self, columns=columns, parts=self.parts[places], fills=self.fills[places])

    def transform(
        self, source: Any, features: Sequence[int] | Array | None = None
    ) -> tuple[Matrix, Identifier | None, list[str]]:
        """The features at these positions, for the rows of a file or DataFrame.

        Also returns the rows' identifier, if they have the one of training, and any notes.
        """
        if features is not None:
            return self.with_features(features).transform(source)
        table, notes = self._read(source)
        places = {name: index for index, name in enumerate(table.names)}
        origins = np.array([places[name] for name in self.columns], int)
        for index in table.errors.keys() & set(origins.tolist()):
            raise InputError(table.errors[index])
        codes = [
            (name, code) for name, code in self.options.missing if name is None or table.has(name)
        ]
        blank_missing_codes(table, origins.tolist(), (), replace(self.options, missing=codes), [])
        X = self.encode(table, origins, notes)
        cells, rows, gaps = missing_cells(table, X, self.columns)
        (X.data if sparse.issparse(X) else X)[cells] = self.fills[gaps]
        note_filled(table, rows, origins[gaps], self.ticks, "column's mean in training", notes)
        key = places.get(self.key or "")
        return X, None if key is None else Identifier(table.names[key], table.cells(key)), notes

    def encode(self, table: Table, origins: Array, notes: list[str]) -> Matrix:
        """Dense or CSR as the table is, with NaN in the gaps. `origins` are its columns."""
        derived: dict[int, list[int]] = {}
        not_plain = {*table.faults, *table.free_text}
        not_plain.update(index for index in table.levels if not holds_numbers(table, index))
        for feature, (index, part) in enumerate(
            zip(origins.tolist(), self.parts.tolist(), strict=True)
        ):
            if part or index in not_plain or self.columns[feature] in self.categories:
                derived.setdefault(index, []).append(feature)
        blocks = (self._block(table, index, own, notes) for index, own in derived.items())
        if not sparse.issparse(table.values):
            options, shape = self.options, (len(table.values), len(origins))
            options.require_shape(f"the feature matrix of {table.source}", *shape)
            X = np.take(table.values, origins, axis=1)
            for own, block in zip(derived.values(), blocks, strict=True):
                X[:, own] = block
            return X
        if not derived:
            return to_csr(table.values[:, origins])
        made = [feature for own in derived.values() for feature in own]
        plain = np.setdiff1d(np.arange(len(origins)), made)
        X = sparse.hstack([table.values[:, origins[plain]], *map(sparse.csc_array, blocks)], "csc")
        return to_csr(X[:, np.argsort([*plain, *made])])

    def _block(self, table: Table, index: int, features: list[int], notes: list[str]) -> Matrix:
        name, parts = self.columns[features[0]], self.parts[features]
        if name not in self.categories:
            values = _numbers(table, index)
            return np.column_stack([values, np.isnan(values)])[:, parts]
        categories, (levels, codes) = self.categories[name], table.coded(index)
        rows, unseen = categories.membership(levels)
        if any(unseen) and (new := sorted({v for code in np.unique(codes) for v in unseen[code]})):
            found = listing([BLANK_NAME if value == BLANK else value for value in new])
            notes.append(
                f'"{name}" has the new value(s) {found}, which set none of its features to 1.'
            )
        rows = np.column_stack([rows, np.isnan(rows[:, 0])])[:, parts]
        return (sparse.csr_array(rows) if sparse.issparse(table.values) else rows)[codes]

    def _read(self, source: Any) -> tuple[Table, list[str]]:
        """The new file may be laid out as the first was, or in a way of its own."""
        files = open_source(source, "new", self.options)
        files = [replace(raw, role="new", decimal=self.decimal) for raw in files]
        plain = replace(self.options, **dict.fromkeys(_LAYOUT))  # type: ignore[arg-type]
        if plain != self.options and files[0].frame is None:
            with suppress(InputError):
                return self._table(files, replace(self.options, decimal=None))
        return self._table(files, plain)

    def _table(self, files: list[RawFile], options: ReadOptions) -> tuple[Table, list[str]]:
        notes: list[str] = []
        options = replace(options, header=options.header if self.unnamed else True)
        options = replace(options, nominal=list(self.categories.keys() & set(self.columns)))
        table = appended(read_tables(files, options, notes), [], options, notes)
        if not table.has_header and self.unnamed:
            if not (fitting := [names for names in self.unnamed if len(names) == len(table.names)]):
                widths = " or ".join(str(len(names)) for names in self.unnamed)
                raise InputError(f"{table.source} has no header, so it must have {widths} columns.")
            table.names = fitting[0]
        needed = list(dict.fromkeys(self.columns))
        table = replace(table, names=respelled(table.names, [*needed, self.key or ""]))
        present = set(table.names)
        absent = [name for name in needed if name not in present]
        if absent and table.is_matrix and len(table.lines):  # LIBSVM does not list its zeros
            zeros = sparse.csc_array((table.values.shape[0], len(absent)))
            table = replace(
                table,
                names=table.names + absent,
                values=sparse.hstack([table.values, zeros], "csc"),
            )
        elif absent:
            guess = closest(absent[0], present.difference(needed), 0.8)
            raise InputError(
                f"{table.source} lacks the column(s) {listing(absent)}, which the features need."
                + (f' It has "{guess}".' if guess else "")
            )
        return table, notes


def note_filled(
    table: Table, rows: Array, columns: Array, ticks: frozenset[str], what: str, notes: list[str]
) -> None:
    """`rows` and `columns` are the table's, for each gap in X."""
    is_filled = ~np.isin(columns, [i for i in np.unique(columns) if table.names[i] in ticks])
    if is_filled.any():
        count = len(np.unique((columns * table.values.shape[0] + rows)[is_filled]))
        found = table.listing(np.unique(columns[is_filled]))
        notes.append(f"filled {count} missing value(s) with the {what}, in {found}.")
