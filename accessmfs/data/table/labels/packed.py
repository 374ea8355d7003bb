"""One column whose cells have a place for each label: 1_0_1, 1 0 1, [1, 0, 1] or 101."""

import re

import numpy as np

from accessmfs.data.dataset import UNLABELLED
from accessmfs.data.formats.cells.numbers import MISSING_NUMBERS
from accessmfs.data.formats.raw_table import Table
from accessmfs.data.options import ReadOptions
from accessmfs.errors import InputError
from accessmfs.numerics.arrays import Array

_BITS = dict.fromkeys(("0", "0.", "0.0", "-1", "false", "no"), 0)
_BITS |= dict.fromkeys(("1", "1.", "1.0", "+1", "true", "yes"), 1)
_BITS |= dict.fromkeys(("?", "na", "nan"), UNLABELLED)


def _bits(cell: str) -> list[int] | None:
    text = re.sub(r"np\.\w+|^c(?=\()|[\[\](){}'\"]", "", cell.casefold()).strip()
    if re.fullmatch(r"[01]{2,}|[01](-[01])+|[01](\.[01]){2,}", text):
        return [int(bit) for bit in text if bit in "01"]
    items = re.findall(r"[^\s_,;|/:#]+", text)
    return [_BITS[item] for item in items] if all(item in _BITS for item in items) else None


def packed_labels(
    table: Table, index: int, cells: list[str], options: ReadOptions, notes: list[str]
) -> tuple[list[str], Array] | None:
    """The labels' names and their part of Y, or None if the column holds tags or classes."""
    name, rows = table.names[index], {}
    for cell in dict.fromkeys(cells):
        if cell.casefold() not in MISSING_NUMBERS:
            if (bits := _bits(cell)) is None:
                return None
            rows[cell] = bits
    lengths = [len(rows[cell]) for cell in cells if cell in rows]
    if max(lengths, default=0) < 2:
        return None
    width = int(np.bincount(lengths).argmax())
    if odd := next((cell for cell, bits in rows.items() if len(bits) != width), None):
        # The tags 0 and 1 are at most two in a cell, and 1, 10 and 100 may be classes.
        if width <= 2 or all(map(str.isdigit, rows)):
            return None
        raise InputError(
            f'{table.where(cells.index(odd))}: "{name}" is "{odd}", which has {len(rows[odd])} '
            f"places, and most of its cells have {width}."
        )
    options.require_shape(f"the label matrix of {table.source}", len(cells), width)
    notes.append(f'"{name}" holds {width} labels as a row of 0 and 1.')
    table.types[index] = "packed labels"
    if options.empty_tags == "absent":
        rows[""] = [0] * width
    patterns = np.array([*rows.values(), [UNLABELLED] * width], np.int8)
    codes = {cell: code for code, cell in enumerate(rows)}
    names = [f"{name}_{place + 1}" for place in range(width)]
    return names, patterns[[codes.get(cell, -1) for cell in cells]]
