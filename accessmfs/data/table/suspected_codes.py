"""Finding values, such as -999, that look like codes for a missing value."""

import itertools
import re
from typing import NamedTuple

import numpy as np
from scipy import sparse

from accessmfs.data.outliers.gaps import is_mean, whole_column
from accessmfs.numerics.arrays import Array, Matrix, column_range

_FEWEST_CELLS, _SMALLEST_SHARE = 3, 0.01  # rarer values are left to the note on outliers
_MOST_CODES = 4  # at each end of a column
_NINES = re.compile(r"9*[5-9](\.9+)?|(6{3,}|7{2,}|8{2,})")  # 9, 99, 998, 999.9, 77 and 888
_LIMITS = (255, 32767, 32768, 65535, 2**31 - 1, 2**31, 2**32 - 1)  # of integer types
_FILL_VALUE = 1e20  # and above, as netCDF and rasters write


class SuspectedCodes(NamedTuple):
    column: int
    codes: list[float]
    cells: int
    low: float  # the range of the other values
    high: float


def _is_nines(value: float) -> bool:
    return abs(value) >= 7 and bool(_NINES.fullmatch(f"{abs(value):.12g}"))


def _stand_apart(codes: Array, counts: Array, others: Array, sizes: Array) -> bool:
    """Whether these values, all at one end of the sorted `others`, are no part of their scale.

    `counts` and `sizes` say how many cells hold each of the codes and of the others.
    """
    gap = max(others[0] - codes[-1], codes[0] - others[-1])
    span, steps = others[-1] - others[0], np.diff(others)
    if 0 in codes or counts.sum() < _FEWEST_CELLS:
        return False
    is_spike = codes[0] > others[-1] and len(others) >= 10 and counts.max() > 3 * sizes[-5:].max()
    if all(map(_is_nines, codes)) and gap >= max(0 if is_spike else span / 2, 3 * steps.max()):
        return not np.all(np.floor(others) % 10 == 9)  # such prices as 199, 299 and 999
    if all(abs(code) in _LIMITS or abs(code) >= _FILL_VALUE for code in codes) and gap > 3 * span:
        return counts.min() >= _FEWEST_CELLS
    if codes[-1] < 0 <= others[0] and all(code.is_integer() or _is_nines(code) for code in codes):
        # Negative numbers among amounts, unless they are just a few of many that might be there.
        are_frequent = 4 * counts.min() >= counts.sum() >= max(20, sizes.sum() / 20)
        if codes[0] >= -2 and len(others) >= 4 and are_frequent:
            return True  # a scale that went below 0 would thin out there, or reach as far down
        is_far = gap >= 3 * np.median(steps[:10]) if len(others) >= 5 else gap > 10 * span
        return is_far and counts.max() >= _FEWEST_CELLS
    return len(others) >= 10 and gap > 10 * span and counts.min() >= _FEWEST_CELLS


def _codes_in(column: int, cells: Array) -> SuspectedCodes | None:
    values, counts = np.unique(cells[~is_mean(cells)], return_counts=True)
    ends = itertools.product(range(_MOST_CODES + 1), repeat=2)
    for low, high in sorted(ends, key=sum, reverse=True)[:-1]:
        stop = len(values) - high
        others = values[low : max(stop, 0)]
        parts = [part for part in (slice(low), slice(stop, None)) if len(values[part])]
        total = sum(int(counts[part].sum()) for part in parts)
        if len(others) < 2 or total < min(_SMALLEST_SHARE * len(cells), 50):
            continue
        if all(
            _stand_apart(values[part], counts[part], others, counts[low:stop]) for part in parts
        ):
            codes = [code for part in parts for code in values[part].tolist()]
            return SuspectedCodes(column, sorted(codes, key=abs), total, others[0], others[-1])
    return None


def find_missing_codes(X: Matrix, numeric: Array) -> list[SuspectedCodes]:
    """Frequent values far outside their column's range, among the columns of this mask."""
    X = X.tocsc() if sparse.issparse(X) else X
    low, high = column_range(X)
    found = []
    for column in np.flatnonzero(numeric & ((low <= -1) | (high >= 7))).tolist():
        ends = [end for end in (low[column], high[column]) if end <= -1 or end >= 7]
        if ends := [end for end in ends if end.is_integer() or _is_nines(end)]:
            cells = whole_column(X, column)
            if any(end < 0 or _is_nines(end) or np.count_nonzero(cells == end) > 2 for end in ends):
                with np.errstate(all="ignore"):
                    found.append(_codes_in(column, cells))
    return [codes for codes in found if codes]
