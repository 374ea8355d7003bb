"""Which rows are held out, and which make each resample."""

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
    held_out: float  # folds are scored until this many rows have been, and at least two


CHECK, ANSWERS = Budget(2500, 6000, 600), Budget(5000, 20_000, np.inf)


class Sample(NamedTuple):
    rows: Array  # of the file; the splits count within these
    folds: list[Split]
    resamples: list[Split]


def draw_sample(data: Dataset, budget: Budget, tuning_rows: Array, seed: int) -> Sample:
    """Rows in `tuning_rows` have chosen the parameters, so they teach but are never held out."""
    rng = np.random.default_rng(derive_seed(seed, "held back"))
    known = rng.permutation(np.flatnonzero(data.labelled))[: budget.labelled]
    others = rng.permutation(np.flatnonzero(~data.labelled))[: budget.rows - len(known)]
    rows = np.sort(np.concatenate([known, others]))
    Y, labelled = data.Y[rows], np.flatnonzero(data.labelled[rows])
    fresh = labelled[~np.isin(rows[labelled], tuning_rows)]
    scored = int(np.clip(np.ceil(budget.held_out * FOLDS / len(fresh)), 2, FOLDS))
    held_out = stratified_parts(Y, fresh, FOLDS, rng)[:scored]
    # Two halves differ about as much as two data sets of the full size would.
    halves = [half for _ in range(RESAMPLES // 2) for half in stratified_parts(Y, labelled, 2, rng)]
    return Sample(
        rows,
        [Split(np.setdiff1d(labelled, own), own) for own in held_out],
        [Split(half, np.empty(0, int)) for half in halves],
    )
