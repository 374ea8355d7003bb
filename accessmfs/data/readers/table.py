"""A file's columns, before it is known which are labels."""

import fnmatch
import unicodedata
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from accessmfs.errors import InputError, closest
from accessmfs.numerics.arrays import Array, Matrix, to_dense

_TRUE = (
    "1",
    "+1",
    "1.0",
    "yes",
    "y",
    "true",
    "t",
    "ja",
    "wahr",
    "oui",
    "vrai",
    "si",
    "sí",
    "verdadero",
)
_FALSE = ("0", "-1", "0.0", "no", "n", "false", "f", "nein", "falsch", "non", "faux", "falso")
TRUTH = dict.fromkeys(_TRUE, 1.0) | dict.fromkeys(_FALSE, 0.0) | {"-1": -1.0}


def tidy_name(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip()


@dataclass
class Table:
    source: str  # the file's name, for messages
    names: list[str]
    values: Matrix  # dense or CSC. NaN is missing, and a column with levels holds their positions
    levels: dict[int, list[str]] = field(default_factory=dict)
    free_text: set[int] = field(default_factory=set)
    faults: dict[int, str] = field(default_factory=dict)  # an error only if the column is used
    lines: Sequence[int] = ()  # each row's line in the file
    relation: str = ""
    label_columns: list[int] | None = None  # if the format itself says
    parts: list[tuple[int, str]] = field(default_factory=list)  # first row and name of later files

    def column(self, index: int) -> Array:
        if not sparse.issparse(self.values):
            return self.values[:, index]
        span, column = slice(*self.values.indptr[index : index + 2]), np.zeros(self.values.shape[0])
        column[self.values.indices[span]] = self.values.data[span]
        return column

    def where(self, row: int) -> str:
        starts = [(0, self.source), *self.parts]
        first, name = starts[bisect_right([start for start, _ in starts], row) - 1]
        line = f" (line {self.lines[row]})" if len(self.lines) else ""
        return f"{name}, row {row - first + 1}{line}"

    def show(self, row: int, index: int) -> str:
        value = self.column(index)[row]
        return f'"{self.levels[index][int(value)]}"' if index in self.levels else f"{value:g}"

    def truth_values(self, index: int) -> Array:
        """The column with yes/no and the like as numbers. Other text becomes infinity."""
        column = self.column(index)
        if index not in self.levels:
            return column
        meanings = [TRUTH.get(level.strip().casefold(), np.inf) for level in self.levels[index]]
        return np.array([*meanings, np.nan])[np.nan_to_num(column, nan=-1).astype(int)]

    def is_binary(self, index: int) -> bool:
        values = self.truth_values(index)
        return set(np.unique(values[~np.isnan(values)])) <= {-1.0, 0.0, 1.0}

    @cached_property
    def _by_name(self) -> dict[str, int]:
        exact = {name: index for index, name in enumerate(self.names)}
        return {_plain(name): index for name, index in exact.items()} | exact

    def find(self, pattern: str, asked_by: str, *, glob: bool = True) -> list[int]:
        """The column of that name, with or without ARFF's backslashes; or those a glob matches."""
        for name in (pattern, _plain(pattern)):
            if name in self._by_name:
                return [self._by_name[name]]
        if glob and (
            found := [i for i, n in enumerate(self.names) if fnmatch.fnmatchcase(n, pattern)]
        ):
            return found
        if glob and "," in pattern:
            return [index for part in pattern.split(",") for index in self.find(part, asked_by)]
        guess = closest(pattern, self.names, cutoff=0.0)
        raise InputError(
            f'{asked_by} "{pattern}", which {self.source} does not have. Closest column: "{guess}".'
        )

    def find_all(self, patterns: Sequence[str], option: str) -> set[int]:
        return {index for pattern in patterns for index in self.find(pattern, f"{option}= names")}


def _plain(name: str) -> str:
    return tidy_name(name.replace("\\", ""))


def unique_names(names: Sequence[str], notes: list[str]) -> list[str]:
    """Repeated names get _2, _3 and so on."""
    taken, counts, result = set(names), dict.fromkeys(names, 0), []
    for name in names:
        counts[name] += 1
        if counts[name] > 1:
            while f"{name}_{counts[name]}" in taken:
                counts[name] += 1
            notes.append(f'a repeated column "{name}" is renamed "{name}_{counts[name]}".')
            taken.add(name := f"{name}_{counts[name]}")
        result.append(name)
    return result


def append_rows(first: Table, second: Table) -> Table:
    """Put a test file's rows under a train file's."""
    if first.names != second.names:
        pairs = zip([*first.names, "no more"], [*second.names, "no more"], strict=False)
        ours, theirs = next(pair for pair in pairs if pair[0] != pair[1])
        raise InputError(
            f'{second.source} must have the columns of {first.source}, but has "{theirs}" '
            f'in place of "{ours}".'
        )
    for index in first.levels.keys() | second.levels.keys():
        if first.levels.get(index) != second.levels.get(index):
            _share_levels(first, second, index)
    first.parts.append((first.values.shape[0], second.source))
    if sparse.issparse(first.values) or sparse.issparse(second.values):
        first.values = sparse.vstack([sparse.csc_array(t.values) for t in (first, second)], "csc")
    else:
        first.values = np.vstack([first.values, second.values])
    first.lines = [*first.lines, *second.lines]
    first.free_text |= second.free_text
    first.faults = second.faults | first.faults
    return first


def _share_levels(first: Table, second: Table, index: int) -> None:
    positions: dict[str, int] = {}
    for table, other in ((first, second), (second, first)):
        table.values = to_dense(table.values)
        column = table.values[:, index]
        known = ~np.isnan(column)
        if index in table.levels:
            levels, codes = table.levels[index], column[known].astype(int)
        else:
            numbers, codes = np.unique(column[known], return_inverse=True)
            levels = [f"{number:g}" for number in numbers]
            if levels:
                name = table.names[index]
                first.faults[index] = (
                    f'column "{name}" has numbers in {table.source} and text in {other.source}.'
                )
        shared = [positions.setdefault(level, len(positions)) for level in levels]
        column[known] = np.array(shared, float)[codes]
    first.levels[index] = list(positions)
