"""Reading the outputs of other methods' programs, and comparing with them."""

import numpy as np


def load(golden, name):
    with np.load(golden / "methods" / f"{name}.npz") as arrays:
        return dict(arrays)


def assert_close(found, expected, tolerance=1e-6):
    """Relative to the largest value: some scores are so small that any absolute test passes."""
    assert np.shape(found) == np.shape(expected)
    assert np.abs(found - expected).max() < tolerance * np.abs(expected).max()


def assert_same_ranking(selector, scores):
    assert_close(selector.scores_, scores)
    assert list(selector.order_) == list(np.argsort(-scores, kind="stable"))
