"""Spoiling what a selector is given. docs/protocol.md defines each kind."""

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from accessmfs.data.dataset import UNLABELLED
from accessmfs.evaluation.folds import derive_seed
from accessmfs.numerics.arrays import Array, Matrix, to_csr, to_dense

_BLOCK_CELLS = 2**22


def _generator(seed: int, kind: str) -> np.random.RandomState:
    return np.random.RandomState(derive_seed(seed, "corrupt", kind))


def _share_of(count: int, share: float, rng: np.random.RandomState) -> Array:
    return rng.permutation(count)[: round(share * count)]


def corrupted_features(X: Matrix, shares: Mapping[str, float], seed: int) -> Matrix:
    """A block of columns at a time, so that sparse data is never wholly dense."""
    if not {"features", "outliers"} & shares.keys():
        return X
    (n, d), blocks = X.shape, []
    for_cells, for_rows = _generator(seed, "features"), _generator(seed, "outliers")
    outliers = _share_of(n, shares.get("outliers", 0), for_rows)
    X, width = X.tocsc() if sparse.issparse(X) else X, max(1, _BLOCK_CELLS // n)
    for start in range(0, d, width):
        block = np.array(to_dense(X[:, start : start + width]), np.float64, order="F")
        for column in block.T:
            low, high = column.min(), column.max()
            cells = _share_of(n, shares.get("features", 0), for_cells)
            column[cells] = column[for_cells.randint(n, size=len(cells))]
            column[outliers] = for_rows.uniform(low, high, len(outliers))
        blocks.append(to_csr(block) if sparse.issparse(X) else block)
    return to_csr(sparse.hstack(blocks)) if sparse.issparse(X) else np.hstack(blocks)


def corrupted_labels(Y: Array, shares: Mapping[str, float], seed: int) -> Array:
    """Only known cells change. A true label stays if its row lacks no other."""
    if not {"labels", "zeroed", "unknown"} & shares.keys():
        return Y
    rng, changed = _generator(seed, "labels"), Y.copy()
    true = np.argwhere(Y == 1)
    for row, label in true[_share_of(len(true), shares.get("labels", 0), rng)]:
        if len(lacking := np.flatnonzero((Y[row] == 0) & (changed[row] == 0))):
            changed[row, label], changed[row, rng.choice(lacking)] = 0, 1
    # Both take their cells from one order, so that at equal shares they can be compared.
    known = np.flatnonzero(Y != UNLABELLED)
    cells = _generator(seed, "cells").permutation(known)
    unknown, zeroed = (round(shares.get(kind, 0) * len(cells)) for kind in ("unknown", "zeroed"))
    changed.flat[cells[:unknown]] = UNLABELLED
    changed.flat[cells[unknown : unknown + zeroed]] = 0
    return changed
