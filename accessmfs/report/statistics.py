"""What the paper lacks: ranks, tests, intervals and the oracle's optimism."""

from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import stats

from accessmfs.evaluation.names import direction
from accessmfs.numerics.arrays import Array
from accessmfs.report.findings import TUNINGS, Findings

LEVEL, DECIMALS = 0.05, 4


def rounded(value: float | None) -> float | None:
    return None if value is None else round(float(value), DECIMALS) + 0.0  # never -0.0


@cache
def _studentized_range(methods: int) -> float:
    return float(stats.studentized_range.ppf(1 - LEVEL, methods, np.inf))


@cache
def _t_quantile(count: int) -> float:
    return float(stats.t.ppf(1 - LEVEL / 2, count - 1))


class Block(NamedTuple):
    """Methods and data sets with no missing cell between them."""

    metric: str
    tuning: str
    methods: list[str]
    datasets: list[str]
    means: Array  # data sets by methods

    @property
    def average_ranks(self) -> dict[str, float]:
        ranks = stats.rankdata(-direction(self.metric) * self.means, axis=1).mean(axis=0)
        return dict(zip(self.methods, ranks.tolist(), strict=True))

    @property
    def overall_means(self) -> dict[str, float]:
        return dict(zip(self.methods, self.means.mean(axis=0).tolist(), strict=True))

    @property
    def friedman_p(self) -> float | None:
        testable = (
            len(self.methods) > 2 and len(self.datasets) > 1 and np.ptp(self.means, axis=1).any()
        )
        return float(stats.friedmanchisquare(*self.means.T).pvalue) if testable else None

    @property
    def critical_difference(self) -> float:
        """Nemenyi's: two average ranks further apart than this differ at the 5% level."""
        n, k = self.means.shape
        return float(_studentized_range(k) * np.sqrt(k * (k + 1) / (12 * n)))

    def against(self, focus: str) -> dict[str, tuple[Array, Array]]:
        """The means of the focus and of each other method, by data set."""
        columns = dict(zip(self.methods, self.means.T, strict=True))
        own = columns.pop(focus, None)
        return {} if own is None else {name: (own, theirs) for name, theirs in columns.items()}


class Duel(NamedTuple):
    """The focus against one method, over a block's data sets."""

    wins: int
    ties: int
    losses: int
    mean_difference: float  # the focus minus the method
    p_value: float
    p_holm: float
    significant: bool
    focus_is_ahead: bool  # by the signed ranks, which are what the test weighs


def complete_block(
    findings: Findings, metric: str, tuning: str, candidates: list[str] | None = None
) -> Block | None:
    """Every data set that the methods share; if there is none, the most methods that share one."""
    candidates = findings.ranked if candidates is None else candidates
    measured = {
        dataset: tuple(name for name in candidates if findings.cell(name, dataset, metric, tuning))
        for dataset in findings.datasets
    }
    groups = Counter(measured.values())
    methods = max(groups, key=lambda g: (findings.focus in g and len(g) > 1, len(g), groups[g]))
    if not methods:
        return None
    datasets = [dataset for dataset, names in measured.items() if set(methods) <= set(names)]
    means = [[findings.mean(name, d, metric, tuning) for name in methods] for d in datasets]
    return Block(metric, tuning, list(methods), datasets, np.array(means))


def interval(differences: Array) -> tuple[float, float, float]:
    """The mean, and the ends of its 95% t interval."""
    mean, n = float(np.mean(differences)), len(differences)
    half = _t_quantile(n) * np.std(differences, ddof=1) / np.sqrt(n) if n > 1 else np.nan
    return mean, float(mean - half), float(mean + half)


def leads(block: Block, focus: str) -> dict[str, tuple[float, float, float]]:
    """The focus minus each other method, with an interval over data sets."""
    return {name: interval(own - theirs) for name, (own, theirs) in block.against(focus).items()}


def signed_rank_test(differences: Array) -> tuple[float, bool]:
    """Wilcoxon's exact two-sided p without the zeros, and whether the positive ranks weigh more.

    scipy is exact with tied differences only by trying every sign, and only up to 13 of them.
    """
    differences = differences[differences != 0]
    ranks = (2 * stats.rankdata(np.abs(differences))).astype(int)  # a shared rank may end in .5
    positive, total = int(ranks[differences > 0].sum()), int(ranks.sum())
    chances = np.zeros(total + 1)  # of each sum of positive ranks, if every sign is a coin's toss
    chances[0] = 1
    for rank in ranks:
        chances = (chances + np.roll(chances, rank)) / 2
    tail = chances[: min(positive, total - positive) + 1].sum()
    return min(1.0, 2 * float(tail)), 2 * positive > total


def holm(p_values: Array) -> Array:
    order = np.argsort(p_values)
    adjusted = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)[np.argsort(order)]


def duels(block: Block, focus: str) -> dict[str, Duel]:
    """Means are compared as the tables print them, so that a reader can repeat the test."""
    pairs = block.against(focus)
    printed = np.vectorize(rounded)
    gains = {
        name: direction(block.metric) * printed(printed(own) - printed(theirs))
        for name, (own, theirs) in pairs.items()
    }
    tests = {name: signed_rank_test(gain) for name, gain in gains.items()}
    adjusted = holm(np.array([p for p, _ in tests.values()])).tolist()
    found = {}
    for (name, (p, is_ahead)), p_holm in zip(tests.items(), adjusted, strict=True):
        wins, ties, losses = (int((np.sign(gains[name]) == sign).sum()) for sign in (1, 0, -1))
        difference = float(np.mean(np.subtract(*pairs[name])))
        found[name] = Duel(wins, ties, losses, difference, p, p_holm, p_holm < LEVEL, is_ahead)
    return found


def can_be_significant(block: Block) -> bool:
    """Whether even a win on every data set would survive Holm's correction."""
    return (len(block.methods) - 1) * 2 * 0.5 ** len(block.datasets) < LEVEL


def oracle_gains(findings: Findings, metric: str) -> dict[str, list[float]]:
    """For each tuned method, how much better the oracle makes it look on each data set."""
    gains: dict[str, list[float]] = {}
    for (name, dataset), study in findings.studies.items():
        oracle, honest = (findings.mean(name, dataset, metric, tuning) for tuning in TUNINGS)
        if len(study.points) > 1 and oracle is not None and honest is not None:
            gains.setdefault(name, []).append(direction(metric) * (oracle - honest))
    return {name: gains[name] for name in findings.methods if name in gains}
