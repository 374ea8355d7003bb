"""Ordinary tables in which known columns drive the labels."""

import numpy as np

FLAWS = ("none", "units", "outlier", "skew", "copies", "never true", "30 labelled")


def planted_table(seed, flaw="none", n=400, d=30, drivers=3, labels=3, noise=0.5):
    """X, Y and, for each driver, the set of columns that hold it. Driver j moves label j % labels.

    Every third column is 0/1, and a third of the rows are unlabelled.
    """
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, d))
    X[:, 2::3] = X[:, 2::3] > 0.4
    signal = np.zeros((n, labels))
    for j in range(drivers):
        signal[:, j % labels] += (X[:, j] - X[:, j].mean()) / X[:, j].std()
    signal = signal / np.maximum(signal.std(axis=0), 1e-9)
    signal += noise * rng.standard_normal(signal.shape)
    Y = (signal > np.quantile(signal, rng.uniform(0.5, 0.75), axis=0)).astype(int)
    Y[30 if flaw == "30 labelled" else 2 * n // 3 :] = -1
    holders = [{j} for j in range(drivers)]
    if flaw == "units":
        X = X * 10.0 ** rng.integers(-5, 6, d) + 10.0 ** rng.integers(-2, 4, d)
    elif flaw == "outlier":
        X[[5, n - 1, 7, 9], [0, 1, 2, 4]] = 1e5, -999, 999, 1e4
    elif flaw == "skew":
        X[:, 0], X[:, 1], X[:, 3] = np.exp(2.5 * X[:, 0]), -np.exp(-2 * X[:, 1]), np.exp(X[:, 3])
    elif flaw == "copies":
        X[:, -3], X[:, -2] = X[:, 0], 32 - 1.8 * X[:, 0]
        X[:, -1] = X[:, 2] + 0.01 * rng.standard_normal(n)
        holders[0] |= {d - 3, d - 2}
        holders[2] |= {d - 1}
    elif flaw == "never true":
        Y = np.column_stack([Y, np.minimum(Y[:, 0], 0)])
    order = rng.permutation(d)  # so that ties to the lower index favour nothing
    return X[:, order], Y, [set(np.flatnonzero(np.isin(order, list(own)))) for own in holders]


def drivers_found(chosen, holders):
    return sum(bool(own & set(chosen)) for own in holders)
