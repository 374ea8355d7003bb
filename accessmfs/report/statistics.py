"""What the paper lacks: ranks, tests, intervals, the oracle's optimism, and cost."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import stats

from accessmfs.evaluation.names import PAPER_METRICS, direction
from accessmfs.files import write_csv
from accessmfs.numerics.arrays import Array
from accessmfs.report.findings import ACCESS, TUNINGS, Findings
from accessmfs.report.tables import rounded, table_methods

LEVEL = 0.05


class Block(NamedTuple):
    """Methods and data sets with no missing cell between them."""

    metric: str
    tuning: str
    methods: list[str]
    datasets: list[str]
    means: Array  # data sets by methods

    @property
    def average_ranks(self) -> Array:
        return stats.rankdata(-direction(self.metric) * self.means, axis=1).mean(axis=0)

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
        return float(
            stats.studentized_range.ppf(1 - LEVEL, k, np.inf) * np.sqrt(k * (k + 1) / (12 * n))
        )


def complete_block(findings: Findings, metric: str, tuning: str) -> Block | None:
    """The most methods that share a data set, on every data set that has them all."""
    candidates = table_methods(findings, 2, with_extras=True)
    measured = {
        dataset: [name for name in candidates if findings.cell(name, dataset, metric, tuning)]
        for dataset in findings.datasets
    }
    if not (methods := max(measured.values(), key=len)):
        return None
    datasets = [dataset for dataset, names in measured.items() if names == methods]
    means = [
        [findings.mean(name, dataset, metric, tuning) for name in methods] for dataset in datasets
    ]
    return Block(metric, tuning, methods, datasets, np.array(means))


def blocks(findings: Findings) -> list[Block]:
    found = (
        complete_block(findings, metric, tuning) for tuning in TUNINGS for metric in PAPER_METRICS
    )
    return [block for block in found if block]


def interval(differences: Array) -> tuple[float, float, float]:
    """The mean, and the ends of its 95% t interval."""
    mean, n = float(np.mean(differences)), len(differences)
    half = (
        stats.t.ppf(1 - LEVEL / 2, n - 1) * np.std(differences, ddof=1) / np.sqrt(n)
        if n > 1
        else np.nan
    )
    return mean, float(mean - half), float(mean + half)


def access_leads(block: Block) -> dict[str, tuple[float, float, float]]:
    """Access-MFS minus each other method, with an interval over data sets."""
    if ACCESS not in block.methods:
        return {}
    own = block.means[:, block.methods.index(ACCESS)]
    return {
        name: interval(own - block.means[:, j])
        for j, name in enumerate(block.methods)
        if name != ACCESS
    }


def _paired_rows(findings: Findings) -> Iterator[tuple]:
    """Within a data set, the pairs are the shared splits; over all, the data sets."""
    for block in blocks(findings):
        shared = (block.tuning, block.metric)
        for name, ends in access_leads(block).items():
            status = findings.method[name].status
            yield (*shared, name, status, "(all)", len(block.datasets), *map(rounded, ends))
            for dataset in findings.datasets:
                ours, theirs = (
                    findings.cell(m, dataset, block.metric, block.tuning) for m in (ACCESS, name)
                )
                if ours and theirs:
                    n = min(len(ours.values), len(theirs.values))
                    ends = interval(ours.values[:n] - theirs.values[:n])
                    yield (*shared, name, status, dataset, n, *map(rounded, ends))


def oracle_gains(findings: Findings, metric: str) -> dict[str, list[float]]:
    """For each tuned method, how much better the oracle makes it look on each data set."""
    gains: dict[str, list[float]] = {}
    for (name, dataset), study in findings.studies.items():
        oracle, honest = (findings.mean(name, dataset, metric, tuning) for tuning in TUNINGS)
        if len(study.points) > 1 and oracle is not None and honest is not None:
            gains.setdefault(name, []).append(direction(metric) * (oracle - honest))
    return {name: gains[name] for name in findings.methods if name in gains}


def fit_seconds(findings: Findings, block: Block) -> list[float]:
    """Each method's mean time for a grid point; work that the grid shares is spread over it."""
    return [
        float(np.mean([np.nanmean(findings.results[name, d].test.seconds) for d in block.datasets]))
        for name in block.methods
    ]


def write_statistics(findings: Findings, folder: Path) -> None:
    status = {name: method.status for name, method in findings.method.items()}
    ranks, tests = [], []
    for block in blocks(findings):
        shared, n = (block.tuning, block.metric), len(block.datasets)
        rows = zip(
            block.methods,
            block.average_ranks,
            block.means.mean(axis=0),
            fit_seconds(findings, block),
            strict=True,
        )
        ranks += [(*shared, name, status[name], n, *map(rounded, values)) for name, *values in rows]
        if (p := block.friedman_p) is not None:
            tests.append(
                (
                    *shared,
                    len(block.methods),
                    n,
                    float(f"{p:.3g}"),
                    rounded(block.critical_difference),
                )
            )
    gains = [
        (
            metric,
            name,
            status[name],
            len(values),
            rounded(float(np.mean(values))),
            rounded(max(values)),
        )
        for metric in PAPER_METRICS
        for name, values in oracle_gains(findings, metric).items()
    ]
    for name, header, rows_of_file in (
        ("ranks", "tuning metric method status datasets average_rank mean fit_seconds", ranks),
        ("friedman", "tuning metric methods datasets p_value critical_difference", tests),
        ("oracle_gain", "metric method status datasets mean_gain largest_gain", gains),
        (
            "paired_differences",
            "tuning metric method status dataset pairs access_mfs_minus_method low high",
            list(_paired_rows(findings)),
        ),
    ):
        write_csv(folder / f"{name}.csv", header.split(), rows_of_file)
