"""The standard selectors, against an Access-MFS fit."""

from functools import partial

import numpy as np

from accessmfs import selectors
from scripts.benchmarks.measure import Rows, best_times, real_case

NAMES = ("PMU", "D2F", "FIMF", "SCLS", "LRFS", "GRRO", "MDFS", "RFS", "CSFS")
WANTED = 200


def costs() -> Rows:
    """On Science, at the defaults. `fit` starts from the arrays, so nothing is shared."""
    case = real_case("science")
    fits = [partial(getattr(selectors, name)(WANTED).fit, case.X, case.visible) for name in NAMES]
    unit, *times = best_times(case.fit, *fits, repeats=3)
    yield "Method", "A fit, ms", "Access-MFS fits"
    yield "Access-MFS", f"{1e3 * unit:.0f}", "1.00"
    for name, time in zip(NAMES, times, strict=True):
        yield name, f"{1e3 * time:.0f}", f"{time / unit:.2f}"
    median = float(np.median(times))
    yield "Median of the nine", f"{1e3 * median:.0f}", f"{median / unit:.2f}"
