"""tuning=validation on a user's data, where there are no test rows."""

import logging
from typing import Any, NamedTuple

import numpy as np

from accessmfs.data.splits import derive_seed, hide_quarter
from accessmfs.errors import InputError, note
from accessmfs.evaluation.names import METRICS, leading_metric
from accessmfs.experiment.execution.trial import TrialRunner
from accessmfs.experiment.store.records import Method, describe_point
from accessmfs.experiment.store.results import preferred_point
from accessmfs.numerics.arrays import Array
from accessmfs.progress import progress

logger = logging.getLogger(__name__)


class Tuned(NamedTuple):
    point: dict[str, Any]
    spent: Array  # the rows that chose it, and so cannot judge it


UNTUNED = Tuned({}, np.empty(0, int))


def tune(bench: TrialRunner, method: Method, labelled: Array, count: int) -> Tuned:
    """The grid point that scores best on a hidden quarter of the labelled rows."""
    if len(method.points) == 1:
        note(f"{method.title} has nothing to tune.")
        return UNTUNED._replace(point=method.points[0])
    if len(labelled) < 4:
        raise InputError(f"tuning=validation needs at least 4 labelled rows, not {len(labelled)}.")
    seed = bench.protocol.seed
    split, scores = hide_quarter(labelled, derive_seed(seed, "validation")), []
    with progress(len(method.points), "setting") as shown:
        for point in method.points:
            fit = bench.fit(method, method.params | point, split, count, seed)
            scores.append(bench.score(fit.order[:count], split))
            shown.advance()
    best = preferred_point(np.array([[found[name] for name in METRICS] for found in scores]))
    metric = leading_metric(scores[best]["AP"])
    logger.info(
        "%s",
        f"tuning=validation chose {describe_point(method.points[best])} from {len(scores)} "
        f"settings: {metric} {scores[best][metric]:.4f} on a quarter of the labelled rows, with "
        f"{count} features.",
    )
    return Tuned(method.points[best], split.held_out)
