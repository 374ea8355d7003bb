"""Labels kept in a file of their own."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from accessmfs.data.dataset import UNLABELLED
from accessmfs.data.formats.cells.dates import DATE
from accessmfs.data.formats.cells.layout import AmbiguousHeaderError
from accessmfs.data.formats.detection import open_source, read_tables
from accessmfs.data.formats.raw import RawFile, is_frame, is_standard_input, stems
from accessmfs.data.formats.raw_table import MARKS, Table
from accessmfs.data.formats.registry import SUFFIXES
from accessmfs.data.options import ReadOptions, option_text
from accessmfs.data.table.labels.classes import note_empty_rows
from accessmfs.data.table.labels.joining import (
    could_be_key,
    data_keys,
    find_key,
    key_texts,
    rows_by_key,
    rows_by_order,
)
from accessmfs.data.table.labels.matrix import label_matrix
from accessmfs.data.table.missing_codes import blank_missing_codes
from accessmfs.data.table.roles.identifiers import ID_NAME, is_identifier
from accessmfs.errors import InputError
from accessmfs.numerics.arrays import Array

_TABLE_SUFFIXES = (*SUFFIXES, ".txt", ".xls", ".ods", ".gz", ".bz2", ".xz", ".zip")


class Joined(NamedTuple):
    Y: Array
    names: list[str]
    options: ReadOptions  # for the data's own columns, with the key that was found
    columns: list[int]  # of the data, that repeat a label and so must not be features


def names_a_label_file(labels: Any) -> bool:
    """As opposed to columns, or to MULAN's XML list of them."""
    if not isinstance(labels, str | os.PathLike):
        return is_frame(labels)
    name = os.fspath(labels).lower()
    if re.search(r"\.xml(\.\w{2,3})?$", name):
        return False
    if is_standard_input(labels) or (name.endswith(_TABLE_SUFFIXES) and "*" not in name):
        return True
    if os.path.isfile(path := os.path.expanduser(labels)):
        with open(path, "rb") as stream:
            return not stream.read(64).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \r\n").startswith(b"<")
    return isinstance(labels, str) and os.path.exists(path) and not Path(path).is_dir()


def _header_is_a_row(labels: Table, known_keys: set[str]) -> bool:
    """A file of words alone gives no other sign of whether it has a header."""

    def recurs(index: int) -> bool:
        words = set(re.findall(r"\w+", labels.names[index]))
        return bool(words) and words <= set(re.findall(r"\w+", " ".join(labels.cells(index))))

    if not labels.has_header or labels.is_declared or not len(labels.lines):
        return False
    if re.split(r"[\s,;|]", labels.names[0])[0] in known_keys or labels.names[0] in known_keys:
        return True
    if any(
        levels == [labels.names[i]] and levels[0].casefold() in MARKS
        for i, levels in labels.levels.items()
    ):
        return True
    words = [index for index in labels.levels if not labels.is_binary(index)]
    return len(labels.names) == len(words) and all(map(recurs, words))


def _with_leading_key(labels: Table, known_keys: set[str]) -> Table:
    """Lines such as `img7 red blue` have a key, and then any number of tags."""
    pairs = [[*re.split(r"[\s,;|]+", cell, maxsplit=1), ""][:2] for cell in labels.cells(0)]
    firsts = {key for key, _ in pairs}
    if len(firsts & known_keys) <= 0.75 * len(pairs) or not any(tags for _, tags in pairs):
        return labels
    return replace(
        labels,
        names=["column_1", "tags"],
        values=np.zeros((len(pairs), 2)),
        levels={},
        free_text={0, 1},
        has_header=False,
        written=lambda index: [pair[index] for pair in pairs],
    )


def _read(raw: RawFile, known_keys: set[str], options: ReadOptions, notes: list[str]) -> Table:
    """The options that describe the data's layout say nothing about this file's."""
    layout = dict.fromkeys(("labels", "format", "delimiter", "header", "skip_rows", "x_key"))
    own: ReadOptions = replace(options, **layout, y_key=None, decimal=".")  # type: ignore[arg-type]
    said: list[str] = []
    try:
        labels = read_tables([raw], own, said)[0]
    except AmbiguousHeaderError:  # if it is a header after all, the join fails on it
        labels = read_tables([raw], replace(own, header=False), said := [])[0]
    if _header_is_a_row(labels, known_keys):
        labels = read_tables([raw], replace(own, header=False, skip_rows=0), said := [])[0]
    notes += [f"{raw.name}: {note}" for note in said if "no header" not in note]
    return _with_leading_key(labels, known_keys) if len(labels.names) == 1 else labels


def _label_columns(
    data: Table, labels: Table, key: int | None, options: ReadOptions, notes: list[str]
) -> list[int]:
    """A label that drop= names is meant to leave the features, if the data has it too."""
    dropped = {
        index
        for index in labels.find_present(options.drop)
        if labels.names[index] not in data.names or could_be_key(labels, index)
    }
    others = [index for index in range(len(labels.names)) if index != key and index not in dropped]
    has_binary = any(map(labels.is_binary, others))

    def is_aside(index: int) -> bool:
        is_named = ID_NAME.fullmatch(labels.names[index]) or (index == 0 and len(others) > 1)
        if is_named and could_be_key(labels, index):
            return True
        is_text = (index in labels.levels or index in labels.free_text) and not labels.is_binary(
            index
        )
        is_date = is_text and all(map(DATE.fullmatch, labels.cells(index)))
        is_constant = is_text and len(others) > 1 and len(set(labels.cells(index))) == 1
        if is_constant and labels.cells(index)[0].casefold() not in MARKS:
            return True
        return is_date or (has_binary and is_text and is_identifier(labels, index))

    if aside := list(filter(is_aside, others)):
        found = labels.listing(aside)
        notes.append(f"not labels, but identifiers, dates or remarks in {labels.source}: {found}.")
    if not (columns := [index for index in others if index not in aside]):
        raise InputError(f"{labels.source} has no label columns.")
    return columns


def _note_unused_key(data: Table, labels: Table, options: ReadOptions, notes: list[str]) -> None:
    """drop= keeps a column from being the key, which its user may not have meant."""
    places = {name.casefold(): index for index, name in enumerate(labels.names)}
    for index in sorted(data.find_present(options.drop)):
        if (name := data.names[index]).casefold() in places and could_be_key(data, index):
            ours, theirs = key_texts(data, index), key_texts(labels, places[name.casefold()])
            if ours != theirs and set(ours) == set(theirs):
                notes.append(
                    f'"{name}" is dropped, so it is not the key, but both files have its values in '
                    f"other orders. Give {option_text('key', [name])} if it names the same rows."
                )


def join_labels(data: Table, by_order: bool, options: ReadOptions, notes: list[str]) -> Joined:
    raw, *more = open_source(options.labels, "labels", options)
    if more:
        raise InputError(f"{stems(raw.name)[-1]}: labels= takes one file, and this holds two.")
    candidates = {index: key_texts(data, index) for index in data_keys(data, options)}
    labels = _read(raw, {key for keys in candidates.values() for key in keys}, options, notes)
    key = None if by_order else find_key(data, labels, candidates, options)
    if key is None and options.key is not None:
        raise InputError(f'key= names "{options.key}", which {labels.source} does not have.')
    rows = rows_by_key(data, labels, key) if key else rows_by_order(data, labels)
    if not key and not by_order:
        _note_unused_key(data, labels, options, notes)
    columns = _label_columns(data, labels, key[1] if key else None, options, notes)
    own_codes = [(name, code) for name, code in options.missing if name is None or labels.has(name)]
    blank_missing_codes(labels, columns, columns, replace(options, missing=own_codes), notes)
    if not labels.has_header:
        labels = replace(labels, names=labels.names.copy())
        for number, index in enumerate(columns, start=1):
            labels.names[index] = f"label_{number}"
    Y, names = label_matrix(labels, columns, "named", options, notes)

    options.require_shape(f"the label matrix of {data.source}", len(rows), len(names))
    blank = 0 if options.empty_tags == "absent" and not _says_no(labels, columns) else UNLABELLED
    Y = np.vstack([Y, np.full((2, len(names)), [[blank], [UNLABELLED]], np.int8)])[rows]
    how = f'on "{data.names[key[0]]}"' if key else "by the order of the rows"
    count = (rows == -1).sum()
    lacking = f"; the {count} row(s) that it lacks are unlabelled" if count else ""
    notes.append(f"the labels are those of {labels.source}, joined {how}{lacking}.")
    if not _says_no(labels, columns):
        note_empty_rows(int((rows == -2).sum()), f"nothing in {labels.source}", options, notes)

    own = {labels.names[index] for index in columns}
    repeated = [index for index, name in enumerate(data.names) if name in own]
    if repeated := sorted({*repeated, *(data.label_columns or ())}):
        found = data.listing(repeated)
        notes.append(f"left out of the features of {data.source}, as labels: {found}.")
    options = replace(options, key=data.names[key[0]] if key else options.key)
    return Joined(Y, names, data.own_options(options, [labels]), repeated)


def _says_no(labels: Table, columns: list[int]) -> bool:
    """In a table of 0 and 1 a blank is unknown. Only among tags and marks can it mean absent."""
    return all(map(labels.is_binary, columns)) and any(
        (labels.truth_values(index) <= 0).any() for index in columns
    )
