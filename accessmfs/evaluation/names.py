"""The metrics by name, importable without the numerical libraries."""

import math

PAPER_METRICS = ("AP", "MaF", "RL", "OE")
METRICS = (*PAPER_METRICS, "MiF", "HL", "Coverage")
FIRST_METRICS = METRICS[:7]  # their columns have fixed places in the CSV files
# In the terminal, and on a report's leaderboard.
SHOWN_METRICS = (*PAPER_METRICS, *METRICS[len(FIRST_METRICS) :])
REDUNDANCY = "Redundancy"  # describes a selection, and never chooses a setting
MEASURES = (*METRICS, REDUNDANCY)  # what is stored with a trial
HIGHER_IS_BETTER = frozenset({"AP", "MaF", "MiF"})


def with_later_metrics(*columns: str) -> tuple[str, ...]:
    """A table's columns, and then any metric that they lack, so that a new one goes last."""
    return tuple(dict.fromkeys((*columns, *METRICS)))


def leading_metric(average_precision: float) -> str:
    """What to choose by: AP, or MaF where AP is undefined, as with a single label."""
    return "MaF" if math.isnan(average_precision) else "AP"


def direction(metric: str) -> int:
    """The sign that makes a higher value better."""
    return 1 if metric in HIGHER_IS_BETTER else -1
