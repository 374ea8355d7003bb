"""A file's columns, before it is known which are labels."""

import fnmatch
import json
import re
import unicodedata
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from accessmfs.data.formats.cells.numbers import DASHES, MISSING_NUMBERS, plain_digits
from accessmfs.data.options import ReadOptions, as_list
from accessmfs.data.outliers.gaps import whole_column
from accessmfs.errors import InputError, closest
from accessmfs.numerics.arrays import Array, Matrix

_TRUE = (
    "1 +1 1.0 yes y true t checked ja j wahr waar oui vrai si sí sì verdadero vero sim verdadeiro "
    "tak prawda ano da igen kyllä evet да так истина 是 はい 예 نعم כן"
)
_FALSE = (
    "0 0.0 no n false f unchecked nein falsch nee onwaar nej nei non faux falso não nao nie fałsz "
    "ne nu nem ei hay\u0131r hayir нет не ні ложь 否 いいえ 아니오 아니요 لا לא"
)
TRUTH = dict.fromkeys(_TRUE.split(), 1.0) | dict.fromkeys(_FALSE.split(), 0.0) | {"-1": -1.0}
_MEANINGS = dict.fromkeys(MISSING_NUMBERS, np.nan) | TRUTH
MARKS = ("x", "\u00d7", "\u0445", "✓", "✔", "✔\ufe0f", "☑", "✅", "√", "*", "•", "●", "+")
CROSSES = (*DASHES, "o", "✗", "✘", "❌", "☐")  # "no", beside a mark


def folded(text: str) -> str:
    """As the words for yes, no and nothing are listed, whatever its case, width or full stop."""
    word = plain_digits(text).strip().casefold()
    return word[:-1] if re.fullmatch(r"[^\W\d]{2,}\.", word) else word


def listing(names: Sequence[str]) -> str:
    more = f" and {len(names) - 8:,} more" if len(names) > 8 else ""
    return ", ".join(f'"{name}"' for name in names[:8]) + more


def number_text(value: float) -> str:
    return str(int(value)) if value.is_integer() and abs(value) < 1e18 else repr(value)


def cell_text(cell: Any) -> str:
    """A typed cell as a CSV file would hold it."""
    if cell is None or isinstance(cell, str):
        return cell.replace("\r\n", "\n").replace("\r", "\n") if cell else ""
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.seconds + cell.microseconds / 1e6, 60)
        return f"{cell.days} days {minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(cell, float | np.floating):
        return "" if cell != cell else number_text(float(cell))
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    if isinstance(cell, list | tuple | set | frozenset | np.ndarray):
        items = cell.ravel() if isinstance(cell, np.ndarray) else cell
        return json.dumps(list(map(cell_text, items)), ensure_ascii=False)
    return str(cell)


def tidy_name(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip()


def name_words(name: str) -> str:
    """In lower case, with a space between them."""
    return " ".join(re.findall(r"[^\W_]+|#", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).lower()


@dataclass
class Table:
    source: str  # the file's name, for messages
    names: list[str]
    values: Matrix  # dense or CSC. NaN is missing, and a column with levels holds their positions
    levels: dict[int, list[str]] = field(default_factory=dict)
    free_text: set[int] = field(default_factory=set)
    faults: dict[int, str] = field(default_factory=dict)  # an error only if it is a feature
    errors: dict[int, str] = field(default_factory=dict)  # and these if it is a label, too
    lines: Sequence[int] = ()  # each row's line in the file
    relation: str = ""
    label_columns: list[int] | None = None  # if the format itself says
    parts: list[tuple[int, str]] = field(default_factory=list)  # first row and name of later files
    has_header: bool = True  # if not, the names only count the columns
    hierarchies: dict[int, list[str]] = field(default_factory=dict)  # as Clus declares them
    blank_rows: Sequence[int] = ()  # for each row that was skipped, the number kept before it
    blanked: dict[int, Array] = field(default_factory=dict)  # masks of the cells in missing=
    is_declared: bool = False  # the file states each column's type and categories
    is_matrix: bool = False  # bare numbers, under names that we made up
    decimal: str = "."
    # For Dataset.readings, from whichever step knows: what a column holds, and what became of it.
    types: dict[int, str] = field(default_factory=dict)
    reasons: dict[int, str] = field(default_factory=dict)
    written: Callable[[int], list[str] | None] = field(default=lambda index: None)

    def cells(self, index: int) -> list[str]:
        """A column as the file spells it. Formats with no empty cells have ? for a gap."""
        if (cells := self.written(index)) is not None:
            gaps = self.blanked.get(index)
            return cells if gaps is None else np.where(gaps, "?", np.array(cells, object)).tolist()
        levels = self.levels.get(index)
        return [
            "?" if value != value else levels[int(value)] if levels else number_text(value)
            for value in self.column(index).tolist()
        ]

    def column(self, index: int) -> Array:
        return whole_column(self.values, index)

    def coded(self, index: int) -> tuple[list[str], Array]:
        """Any column as its distinct values, and each row's position among them or -1."""
        column = self.column(index)
        codes, known = np.full(len(column), -1), ~np.isnan(column)
        if index in self.levels:
            codes[known] = column[known]
            return self.levels[index], codes
        if index in self.free_text:
            texts, codes[known] = np.unique(
                np.array(self.cells(index), object)[known], return_inverse=True
            )
            return texts.tolist(), codes
        numbers, codes[known] = np.unique(column[known], return_inverse=True)
        return [number_text(n) if n.is_integer() else f"{n:.15g}" for n in numbers.tolist()], codes

    def missing_counts(self) -> Array:
        """Of each column."""
        if not sparse.issparse(self.values):
            return np.count_nonzero(np.isnan(self.values), axis=0)
        columns = np.searchsorted(
            self.values.indptr, np.flatnonzero(np.isnan(self.values.data)), "right"
        )
        return np.bincount(columns - 1, minlength=len(self.names))

    def where(self, row: int) -> str:
        starts = [(0, self.source), *self.parts]
        first, name = starts[bisect_right([start for start, _ in starts], row) - 1]
        line = f" (line {self.lines[row]})" if len(self.lines) else ""
        return f"{name}, row {row - first + 1}{line}"

    def show(self, row: int, index: int) -> str:
        if index in self.free_text:
            return f'"{self.cells(index)[row]}"'
        value = self.column(index)[row]
        return f'"{self.levels[index][int(value)]}"' if index in self.levels else f"{value:g}"

    def says_no_with_none(self, index: int) -> bool:
        """Whether "none" stands beside a word or mark for yes, and there is no word for no."""
        words = set(map(folded, self.levels.get(index, ())))
        others = words.difference(MISSING_NUMBERS)
        return "none" in words and all(TRUTH.get(word) == 1 or word in MARKS for word in others)

    def truth_values(self, index: int) -> Array:
        """The column with yes/no and the like as numbers. Other text becomes infinity."""
        column = self.column(index)
        if index not in self.levels:
            return column
        known = _MEANINGS | {"none": 0.0} if self.says_no_with_none(index) else _MEANINGS
        meanings = [known.get(folded(level), np.inf) for level in self.levels[index]]
        return np.array([*meanings, np.nan])[np.nan_to_num(column, nan=-1).astype(int)]

    def is_binary(self, index: int) -> bool:
        if index in self.free_text:
            return False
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
        alike = [i for i, name in enumerate(self.names) if name.casefold() == pattern.casefold()]
        if len(alike) == 1:
            return alike
        guess = closest(pattern, self.names, cutoff=0.0)
        raise InputError(
            f'{asked_by} "{pattern}", which {self.source} does not have. Closest column: "{guess}".'
        )

    def has(self, pattern: str) -> bool:
        return _plain(pattern) in self._by_name or bool(fnmatch.filter(self.names, pattern))

    def find_all(self, given: Any, option: str) -> set[int]:
        """The columns that an option names."""
        return {index for name in as_list(given) for index in self.find(name, f"{option}= names")}

    def find_present(self, given: Any) -> set[int]:
        """As `find_all`, for an option that may also name the columns of another file."""
        found: set[int] = set()
        for name in as_list(given):
            with suppress(InputError):
                found.update(self.find(name, ""))
        return found

    def own_options(self, options: ReadOptions, others: Sequence["Table"]) -> ReadOptions:
        """Without the columns in drop=, keep=, nominal= and missing= that only the others have."""

        def is_own(name: str | None) -> bool:
            return name is None or self.has(name) or not any(other.has(name) for other in others)

        def own(given: Any) -> list[str]:
            lists = ([name] if self.has(name) else name.split(",") for name in as_list(given))
            return [name for names in lists for name in names if is_own(name)]

        if not others:
            return options
        missing = [(name, code) for name, code in options.missing if is_own(name)]
        drop, keep, nominal = map(own, (options.drop, options.keep, options.nominal))
        return replace(options, drop=drop, keep=keep, nominal=nominal, missing=missing)

    def listing(self, columns: Iterable[int]) -> str:
        return listing([self.names[index] for index in sorted(columns)])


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
