"""Under each protocol, which rows are labelled, which are scored, and which a selector sees."""

import numpy as np

from accessmfs.data.dataset import UNLABELLED, Dataset
from accessmfs.data.label_matrix import labelled_rows
from accessmfs.evaluation.folds import Dependence, Split, derive_seed, draw_split, hide_quarter
from accessmfs.experiment.store.records import VALIDATION, Protocol
from accessmfs.numerics.arrays import Array


class PartlySeen(Split):
    """A split of which the selector is given only the rows in `seen`."""

    seen: Array


def seen_rows(split: Split) -> Array | None:
    """None stands for every row."""
    return split.seen if isinstance(split, PartlySeen) else None


def seeds_of(protocol: Protocol, rows: int, ratio: float, repeat: int) -> dict[str, int]:
    uses = ("split", "validation", "selector")
    return {use: derive_seed(protocol.seed, use, rows, ratio, repeat) for use in uses}


def split_of(data: Dataset, protocol: Protocol, ratio: float, repeat: int, stage: str) -> Split:
    """The validation quarter is treated as the protocol treats the test rows."""
    seeds = seeds_of(protocol, len(data.Y), ratio, repeat)
    split, spare = _test_split(data, protocol, ratio, seeds["split"])
    held_out = split.held_out
    if stage == VALIDATION:
        split = hide_quarter(
            split.labelled, seeds["validation"], Dependence(data.groups, data.times)
        )
    if protocol.unlabelled == "test":
        return split
    if data.groups is not None and protocol.split != "given":
        scored = data.groups[np.concatenate([held_out, split.held_out])]
        spare = spare[~np.isin(data.groups[spare], scored)]
    split = PartlySeen(*split)
    is_separate = protocol.unlabelled == "separate"
    split.seen = np.union1d(split.labelled, spare) if is_separate else split.labelled
    return split


def _test_split(data: Dataset, protocol: Protocol, ratio: float, seed: int) -> tuple[Split, Array]:
    """Also the rows that are neither labelled nor kept for testing."""
    Y, rows, dependence = data.Y, np.arange(len(data.Y)), Dependence(data.groups, data.times)
    if protocol.split == "given":
        first = len(Y) - protocol.test_rows
        known = np.flatnonzero(labelled_rows(Y))
        labelled = known[known < first]
        if ratio < 1:
            labelled = draw_split(Y[:first], ratio, seed, "random", dependence).labelled
        return Split(labelled, known[known >= first]), np.setdiff1d(rows[:first], labelled)
    split = draw_split(Y, ratio, seed, protocol.split, dependence)
    if protocol.unlabelled in ("separate", "withheld"):
        hidden = np.where(np.isin(rows, split.held_out)[:, None], Y, UNLABELLED)
        half = draw_split(hidden, 0.5, derive_seed(seed, "half"), protocol.split, dependence)
        split = Split(split.labelled, half.held_out)
    return split, np.setdiff1d(rows, np.concatenate(split))
