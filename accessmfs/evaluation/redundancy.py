"""How much the kept features repeat each other."""

import numpy as np

from accessmfs.numerics.arrays import Array
from accessmfs.numerics.features import Features

_MOST = 2000  # features whose correlations are formed at once


def redundancy(features: Features, kept: Array) -> float:
    """The mean absolute correlation over pairs of kept features; NaN if there is no pair.

    A constant feature has no correlation, and is left out. Of more than 2,000 features, that many
    evenly spaced ones stand for all.
    """
    places = np.flatnonzero(np.isin(features.columns, kept))
    if len(places) < 2:
        return float("nan")
    if features.d <= _MOST:  # one matrix then serves every selection
        gram = features.gram[np.ix_(places, places)]
    else:
        columns, count = np.sort(features.columns[places]), min(len(places), _MOST)
        gram = Features(features.source, columns[np.arange(count) * len(places) // count]).gram
    weights, count = np.diag(gram) ** -0.5, len(gram)
    return round(float((weights @ np.abs(gram) @ weights - count) / (count * (count - 1))), 6)
