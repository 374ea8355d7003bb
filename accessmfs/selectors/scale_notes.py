"""Warnings about columns whose units, or wild values, would decide a ranking."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from accessmfs.numerics.arrays import Array, to_dense
from accessmfs.numerics.features import Features

_FAR_APART = 50  # the ratio of the widest column to the narrowest
_SQUASHED = 20  # the ratio of a column's range to its range without the extreme rows
_EXTREME_SHARE = 0.005  # of the rows, at each end
_FEWEST_ORDINARY = 20  # rows that vary, without which a column is sparse, not squashed


def ranges_note(X: Features, names: Sequence[str] | None = None) -> str | None:
    """Data counts as scaled if either the ranges or the standard deviations are alike."""
    spans = X.spans
    if X.d < 2 or spans.max() <= _FAR_APART * spans.min():
        return None
    if X.scatter.max() <= _FAR_APART**2 * X.scatter.min():
        return None
    widest, narrowest = (_name(X.columns[i], names) for i in (spans.argmax(), spans.argmin()))
    return (
        f"the columns' ranges differ widely, from {spans.min():.3g} ({narrowest}) to "
        f"{spans.max():.3g} ({widest}), so this ranking may follow their units and not their use. "
        "Scale them first: MinMaxScaler or MaxAbsScaler in Python, scaling=minmax in a command."
    )


def wild_value_note(X: Features, names: Sequence[str] | None = None) -> str | None:
    """Scaling by the range leaves such a column almost constant, so this holds after it too."""
    spans, extreme = X.spans, max(1, int(_EXTREME_SHARE * X.n))
    # A squashed column's variance is small for its range, which spares sorting the others.
    suspect = X.scatter <= spans**2 * (2 * extreme + X.n / _SQUASHED**2)
    if sparse.issparse(X.source):
        suspect &= np.bincount(X.source.indices)[X.columns] >= X.n / 10
    found = []
    for column in np.sort(X.columns[suspect]):
        values = to_dense(X.source[:, [column]]).ravel()
        if (row := _wild_row(values, extreme)) is not None:
            found.append(f"{_name(column, names)}, which is {values[row]:g} in row {row}")
    if not found:
        return None
    others = f", and in {len(found) - 1} more column(s)" if len(found) > 1 else ""
    return (
        f"a wild value leaves the others almost equal in {found[0]}{others}. Such a column may "
        "rank far too low. Correct or clip the value, or scale with QuantileTransformer."
    )


def _wild_row(values: Array, extreme: int) -> int | None:
    ordered = np.sort(values)
    ordinary, middle = ordered[extreme:-extreme], ordered[len(ordered) // 2]
    if np.count_nonzero(ordinary != middle) < max(_FEWEST_ORDINARY, len(values) / 10):
        return None
    if np.ptp(ordered) <= _SQUASHED * np.ptp(ordinary):
        return None
    return int(np.abs(values - middle).argmax())


def _name(column: int, names: Sequence[str] | None) -> str:
    return f"column {column}" if names is None else f'"{names[column]}"'
