"""The metrics by name, importable without the numerical libraries."""

import math

PAPER_METRICS = ("AP", "MaF", "RL", "OE")
METRICS = (*PAPER_METRICS, "MiF", "HL", "Coverage")
HIGHER_IS_BETTER = frozenset({"AP", "MaF", "MiF"})


def leading_metric(average_precision: float) -> str:
    """What to choose by: AP, or MaF where AP is undefined, as with a single label."""
    return "MaF" if math.isnan(average_precision) else "AP"


def direction(metric: str) -> int:
    """The sign that makes a higher value better."""
    return 1 if metric in HIGHER_IS_BETTER else -1
