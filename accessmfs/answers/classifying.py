"""The two classifiers that judge a selection and fill in missing labels."""

from typing import Any

import numpy as np
from scipy import sparse

from accessmfs.data.outliers.robust_scaling import robustly_scaled
from accessmfs.evaluation.linear import LinearClassifier
from accessmfs.evaluation.mlknn import MLkNN
from accessmfs.numerics.arrays import Matrix, to_csr
from accessmfs.numerics.features import Features

LINEAR, NEIGHBOURS = CLASSIFIERS = ("linear", "mlknn")
TITLES = {LINEAR: "a linear classifier", NEIGHBOURS: "ML-kNN"}


def trained(classifier: str, X: Matrix, Y: Any) -> Any:
    return (LinearClassifier() if classifier == LINEAR else MLkNN()).fit(X, Y)


def as_input(classifier: str, features: Features) -> Matrix:
    """ML-kNN takes the features as scaled. The linear one takes them free of units and skew."""
    if classifier == NEIGHBOURS or not features.d:
        return features.source
    values = robustly_scaled(features, reduce_skew=True)
    squares = values.power(2) if sparse.issparse(values) else values**2
    spreads = np.sqrt(np.maximum(squares.mean(axis=0) - values.mean(axis=0) ** 2, 1e-12))
    # Half way to standardising: a rare word then counts for something, but not for everything.
    shape = (features.d, features.source.shape[1])
    placing = sparse.csr_array((spreads**-0.5, (np.arange(features.d), features.columns)), shape)
    placed = values @ placing
    return to_csr(placed) if sparse.issparse(placed) else np.ascontiguousarray(placed)
