"""Ranking a user's features: every known label is used, and there are no test rows."""

from collections.abc import Callable
from typing import Any

import numpy as np

from accessmfs.data.dataset import UNLABELLED
from accessmfs.data.splits import Split, derive_seed, hide_quarter
from accessmfs.errors import InputError
from accessmfs.evaluation.names import METRICS
from accessmfs.experiment.results import preferred_point
from accessmfs.experiment.study import Method
from accessmfs.experiment.trial import Fit, Workbench


def _all_labelled(bench: Workbench) -> Split:
    return Split(np.flatnonzero(bench.Y[:, 0] != UNLABELLED), np.empty(0, int))


def choose_point(
    bench: Workbench, method: Method, count: int, on_point: Callable[[], None]
) -> tuple[dict[str, Any], dict[str, float]]:
    """The grid point that scores best on a hidden quarter of the labelled rows, and its scores."""
    known, seed = _all_labelled(bench).labelled, bench.protocol.seed
    if len(known) < 4:
        raise InputError(f"tuning=validation needs at least 4 labelled rows, not {len(known)}.")
    split, scores = hide_quarter(known, derive_seed(seed, "validation")), []
    for point in method.points:
        fit = bench.fit(method, method.params | point, split, count, seed)
        scores.append(bench.score(fit.order[:count], split))
        on_point()
    best = preferred_point(np.array([[found[name] for name in METRICS] for found in scores]))
    return method.points[best], scores[best]


def rank_features(bench: Workbench, method: Method, point: dict[str, Any], count: int) -> Fit:
    return bench.fit(
        method, method.params | point, _all_labelled(bench), count, bench.protocol.seed
    )
