"""Warnings about columns whose units, or outliers, would decide a ranking."""

from collections.abc import Sequence

from accessmfs.data.outliers.gaps import find_outliers
from accessmfs.numerics.features import Features

_FAR_APART = 50  # the ratio of the widest column to the narrowest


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


def outlier_note(X: Features, names: Sequence[str] | None = None) -> str | None:
    """Scaling by the range leaves such a column almost constant, so this holds after it too."""
    found = list(find_outliers(X.source))
    if not found:
        return None
    first = found[0]
    others = f", and in {len(found) - 1} more column(s)" if len(found) > 1 else ""
    return (
        f"an outlier leaves the others almost equal in {_name(first.column, names)}, which is "
        f"{first.value:g} in row {first.row}{others}. Such a column may rank far too low. Correct "
        "or clip the value, or scale with QuantileTransformer."
    )


def _name(column: int, names: Sequence[str] | None) -> str:
    return f"column {column}" if names is None else f'"{names[column]}"'
