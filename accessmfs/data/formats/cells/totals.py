"""Recognising last rows that sum up the others."""

import re

import numpy as np

from accessmfs.data.formats.raw_table import Table
from accessmfs.numerics.arrays import Array

UNSAVED = "="  # stands in a cell whose formula has no saved value
_MOST_ROWS, _MOST_COLUMNS = 3, 20
_TITLE = re.compile(
    r"((grand|sub|overall|column)[- ]?)?(totals?|sums?|average|avg|mean)( .*)?|totaux|totale|totaal"
    r"|total général|summe|summa|suma|somme|soma|gesamt(summe|ergebnis)?|insgesamt|ergebnis"
    r"|mittelwert|moyenne|razem|итого|всего|合計|合计|总计|總計|総計|합계",
    re.IGNORECASE,
)


def _own_words(table: Table, above: Array, row: Array) -> list[str]:
    """The row's text cells that no row above has."""
    return [
        levels[int(row[index])]
        for index, levels in table.levels.items()
        if not np.isnan(row[index]) and not (above[:, index] == row[index]).any()
    ]


def rows_of_totals(table: Table) -> int:
    """How many rows at the end sum up the others, as a row of sums and a row of means do."""
    for count in range(_MOST_ROWS, 0, -1):
        above, rows = table.values[:-count], table.values[-count:]
        if len(above) > 1 and all(_sums_up(table, above, row) for row in rows):
            return count
    return 0


def _sums_up(table: Table, above: Array, last: Array) -> bool:
    """With a title such as "Total", a few sums or means are enough; without, most must be sums."""
    words = _own_words(table, above, last)
    has_title = any(_TITLE.fullmatch(word.rstrip(":.")) for word in words)
    if len(above) < 5 and not has_title:
        return False
    filled = [i for i in np.flatnonzero(np.isfinite(last) & (last != 0)) if i not in table.levels]
    filled = filled[:_MOST_COLUMNS]
    with np.errstate(all="ignore"):
        sums = np.array([np.nansum(above[:, index]) for index in filled])
        if has_title:
            means = sums / np.count_nonzero(~np.isnan(above[:, filled]), axis=0)
            # A spreadsheet saves what it shows, which is rounded.
            matches = np.isclose(last[filled], [sums, means], rtol=2e-3, atol=0.005).any(axis=0)
            return UNSAVED in words or 3 * int(matches.sum()) >= max(len(filled), 1)
        summed = [
            index
            for index in np.array(filled, int)[np.isclose(last[filled], sums, rtol=1e-4, atol=0)]
            if np.count_nonzero(np.nan_to_num(above[:, index])) > 2
            and not np.isclose(above[:, index], last[index], rtol=1e-3, atol=0).any()
        ]
    is_alone = np.count_nonzero(~np.isnan(last)) == 1
    return len(summed) >= (1 if is_alone else 2) and 2 * len(summed) > len(filled)
