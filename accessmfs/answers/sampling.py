"""Which rows are held back, and which make each resample."""

from typing import NamedTuple

import numpy as np

from accessmfs.data.dataset import Dataset
from accessmfs.evaluation.folds import Split, derive_seed, stratified_parts
from accessmfs.numerics.arrays import Array

FOLDS, RESAMPLES = 5, 10
FEWEST_LABELLED = 10


class Budget(NamedTuple):
    """Bounds on the work, whatever the size of the file."""

    labelled: int
    rows: int
    held_back: float  # folds are scored until this many rows have been, and at least two


CHECK, ANSWERS = Budget(2500, 6000, 600), Budget(5000, 20_000, np.inf)


class Deal(NamedTuple):
    rows: Array  # of the file; the splits count within these
    folds: list[Split]
    resamples: list[Split]


def deal(data: Dataset, budget: Budget, spent: Array, seed: int) -> Deal:
    """Rows in `spent` have chosen the parameters, so they teach but are never held back."""
    rng = np.random.default_rng(derive_seed(seed, "held back"))
    known = rng.permutation(np.flatnonzero(data.labelled))[: budget.labelled]
    others = rng.permutation(np.flatnonzero(~data.labelled))[: budget.rows - len(known)]
    rows = np.sort(np.concatenate([known, others]))
    Y, labelled = data.Y[rows], np.flatnonzero(data.labelled[rows])
    fresh = labelled[~np.isin(rows[labelled], spent)]
    scored = int(np.clip(np.ceil(budget.held_back * FOLDS / len(fresh)), 2, FOLDS))
    held_back = stratified_parts(Y, fresh, FOLDS, rng)[:scored]
    # Two halves differ about as much as two data sets of the full size would.
    halves = [half for _ in range(RESAMPLES // 2) for half in stratified_parts(Y, labelled, 2, rng)]
    return Deal(
        rows,
        [Split(np.setdiff1d(labelled, own), own) for own in held_back],
        [Split(half, np.empty(0, int)) for half in halves],
    )
