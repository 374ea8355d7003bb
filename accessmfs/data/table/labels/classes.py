"""One column that holds many labels: tags, classes, or the nodes of a hierarchy."""

import re
from collections import Counter

import numpy as np

from accessmfs.data.dataset import UNLABELLED
from accessmfs.data.formats.cells.numbers import MISSING_NUMBERS
from accessmfs.data.formats.raw_table import Table, listing, number_text
from accessmfs.data.options import ReadOptions
from accessmfs.data.table.labels.hierarchy import hierarchy_nodes
from accessmfs.data.table.labels.packed import packed_labels
from accessmfs.data.table.roles.identifiers import MANY_LEVELS
from accessmfs.data.table.spellings import note_spellings, usual_spellings
from accessmfs.data.table.tags import is_list, split_tags
from accessmfs.errors import InputError
from accessmfs.numerics.arrays import Array

Tags = dict[str, list[str]]  # of each distinct cell whose labels are known


def note_empty_rows(count: int, what: str, options: ReadOptions, notes: list[str]) -> None:
    if count and options.empty_tags == "absent":
        notes.append(f"{count} row(s) with {what} are read as having no label.")
    elif count:
        notes.append(
            f"{count} row(s) with {what} are read as unlabelled; if they have no label, "
            "give empty_tags=absent."
        )


def _in_order(names: set[str]) -> list[str]:
    is_number = all(re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", name) for name in names)
    return sorted(sorted(names), key=float) if is_number else sorted(names)


def _tags(
    table: Table, index: int, cells: list[str], options: ReadOptions, notes: list[str]
) -> tuple[list[str], Tags]:
    name, forced = table.names[index], index in table.find_present(options.nominal)
    gaps = {"?"} | {
        cell
        for cell in set(cells)
        if not forced and cell.casefold() in MISSING_NUMBERS
        if cell.casefold() != "none" or any(map(is_list, cells))
    }
    if spelled := sorted(gaps - {"", "?"}):
        notes.append(f'in "{name}", {listing(spelled)} means unknown; nominal= makes it a label.')
    if not (known := [cell for cell in cells if cell and cell not in gaps]):
        return [], {}
    tags, how = split_tags(known, options.tag_separator)
    if not how and all(re.fullmatch(r"-?[0-9]+(\.0*)?", cell) for cell in tags):
        tags = {cell: [number_text(float(cell)) if "." in cell else cell] for cell in tags}
    if index not in table.find_present(options.keep):
        usual = usual_spellings(Counter(tag for cell in known for tag in tags[cell]))
        tags = {cell: [usual[tag] for tag in own] for cell, own in tags.items()}
        note_spellings(name, usual, options, notes)
    names = _in_order({tag for own in tags.values() for tag in own})
    if not how and not forced and len(names) > max(MANY_LEVELS, len(known) / 2):
        raise InputError(
            f'{table.source}: "{name}" has {len(names)} different values in {len(known)} rows, '
            f"which is too many for classes. Give tag_separator= if it holds tags, or "
            f"{options.adding('nominal', name)} if it holds classes."
        )
    kind = f"tags, {how}" if how else "classes, one in each row"
    advice = " (tag_separator= overrides that)" if how or " " in "".join(names) else ""
    notes.append(f'"{name}" holds {len(names)} {kind}{advice}: {listing(names)}.')
    table.types[index] = "tags" if how else "classes"
    if lists := sum(tags[cell] == [] for cell in known):
        if options.empty_tags == "unlabelled":
            return names, {cell: own for cell, own in tags.items() if own}
        notes.append(
            f'{lists} row(s) with an empty list in "{name}" are read as having no label; if '
            "they are unknown, give empty_tags=unlabelled."
        )
    return names, tags


def spread_column(
    table: Table, index: int, options: ReadOptions, notes: list[str]
) -> tuple[list[str], Array]:
    """The column's labels, and their part of Y."""
    cells = table.cells(index)
    if index in table.hierarchies:
        names, tags = hierarchy_nodes(table, index)
        table.types[index] = "hierarchy"
    elif packed := packed_labels(table, index, cells, options, notes):
        return packed
    else:
        names, tags = _tags(table, index, cells, options, notes)
    note_empty_rows(cells.count(""), f'an empty "{table.names[index]}"', options, notes)
    if options.empty_tags == "absent":
        tags[""] = []
    options.require_shape(f"the label matrix of {table.source}", len(cells), len(names))
    places = {name: place for place, name in enumerate(names)}
    patterns = np.zeros((len(tags) + 1, len(names)), np.int8)
    patterns[-1] = UNLABELLED
    for pattern, own in zip(patterns, tags.values(), strict=False):
        pattern[[places[tag] for tag in own]] = 1
    codes = {cell: code for code, cell in enumerate(tags)}
    return names, patterns[[codes.get(cell, -1) for cell in cells]]
