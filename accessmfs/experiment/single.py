"""One experiment without a store: one setting of one method, beside All-Fea."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from accessmfs.experiment.study import TEST, Method
from accessmfs.experiment.trial import Fit, Workbench


class Repeat(NamedTuple):
    seeds: dict[str, int]
    fit: Fit
    scores: dict[int, dict[str, float]]  # by feature count
    all_features: dict[str, float]


def run_repeat(
    bench: Workbench, method: Method, ratio: float, repeat: int, counts: Sequence[int]
) -> Repeat:
    """Rank once, and score each feature count on the same split."""
    seeds, split = bench.seeds(ratio, repeat), bench.split(ratio, repeat, TEST)
    fit = bench.fit(method, method.params, split, max(counts), seeds["selector"])
    everything = bench.score(np.arange(len(fit.order)), split)
    if method.keeps_all:
        return Repeat(seeds, fit, {len(fit.order): everything}, everything)
    return Repeat(
        seeds, fit, {count: bench.score(fit.order[:count], split) for count in counts}, everything
    )
