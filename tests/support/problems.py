"""Small generated problems."""

import numpy as np


def make_problem(n=70, d=24, c=6, density=1.0, labelled=0.5, seed=0):
    """X in [0, 1], labels that depend on its first columns, and -1 in the unlabelled rows."""
    rng = np.random.RandomState(seed)
    X = rng.uniform(size=(n, d)) * (rng.uniform(size=(n, d)) < density)
    X[rng.randint(n, size=(2, d)), np.arange(d)] = rng.uniform(0.2, 1, (2, d))
    X[np.arange(n), rng.randint(d, size=n)] = rng.uniform(0.2, 1, n)
    signal = X[:, np.arange(c) % d] + 0.3 * X[:, (np.arange(c) + 1) % d]
    signal += 0.15 * rng.standard_normal((n, c))
    Y = (signal > np.quantile(signal, 0.65, axis=0)).astype(int)
    Y[rng.permutation(n)[round(labelled * n) :]] = -1
    return X, Y


def relative_error(found, expected):
    return np.linalg.norm(np.asarray(found) - expected) / np.linalg.norm(expected)
