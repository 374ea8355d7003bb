"""Every method's quality and cost on the data sets that they share."""

from typing import NamedTuple

import numpy as np

from accessmfs.evaluation.names import REDUNDANCY, SHOWN_METRICS
from accessmfs.experiment.store.results import Results
from accessmfs.report.scores.findings import Findings
from accessmfs.report.scores.scope import listing
from accessmfs.report.scores.statistics import Block, complete_block


class Entry(NamedTuple):
    method: str
    means: dict[str, float | None]  # by metric
    average_rank: float | None  # none for an ablation, which is listed but is no baseline
    grid_size: int
    fit_seconds: float
    total_seconds: float
    redundancy: float | None


def leading_block(findings: Findings) -> Block | None:
    """What the report leads with: AP, and no test labels unless less has been run without them."""
    for metric in ("AP", "MaF"):  # AP is undefined on a single label
        if blocks := [b for t in findings.tunings if (b := complete_block(findings, metric, t))]:
            return max(blocks, key=lambda b: (findings.focus in b.methods, b.means.size))
    return None


def _fit_seconds(results: Results) -> float:
    """The mean over grid points; work that the grid shares is spread over it."""
    seconds = results.test.seconds[np.isfinite(results.test.seconds)]
    return float(seconds.mean()) if seconds.size else np.nan


def _total_seconds(results: Results, tuning: str) -> float:
    """The fits behind one split's ranking: the whole grid, and the last fit after validation."""
    size = len(results.study.points)
    if tuning != "validation" or size == 1:
        return size * _fit_seconds(results)
    final = results.test.seconds[results.validated_points(), np.arange(results.study.repeats)]
    return float(results.validation.seconds.sum(axis=0).mean() + final.mean())


def fit_seconds(findings: Findings, method: str, datasets: list[str]) -> float:
    return float(np.mean([_fit_seconds(findings.results[method, name]) for name in datasets]))


def leaderboard(findings: Findings, block: Block) -> list[Entry]:
    """Best first, by the mean of the block's metric."""
    ranks, entries = block.average_ranks, []
    for method in findings.methods:
        means = {}
        for metric in (*SHOWN_METRICS, REDUNDANCY):
            cells = [findings.cell(method, d, metric, block.tuning) for d in block.datasets]
            means[metric] = float(np.mean([c.mean for c in cells if c])) if all(cells) else None
        redundancy = means.pop(REDUNDANCY)
        if means[block.metric] is not None:
            results = [findings.results[method, name] for name in block.datasets]
            size = max(len(found.study.points) for found in results)
            total = float(np.mean([_total_seconds(found, block.tuning) for found in results]))
            fit = fit_seconds(findings, method, block.datasets)
            entries.append(Entry(method, means, ranks.get(method), size, fit, total, redundancy))
    return sorted(entries, key=lambda entry: -(entry.means[block.metric] or 0))


def design_sets(findings: Findings, block: Block) -> list[str]:
    shown = (findings.data[name] for name in block.datasets)
    return [data.title for data in shown if data.kind == "published"]


def design_caveat(findings: Findings, block: Block) -> str:
    """Our own selectors have an advantage on the paper's data that no other method has."""
    ours = [findings.title(name) for name in block.methods if findings.kind[name] == "original"]
    if not ours or not (known := design_sets(findings, block)):
        return ""
    where = "these sets" if len(known) == len(block.datasets) else listing(known)
    are, were, them = ("is", "was", "it") if len(ours) == 1 else ("are", "were", "them")
    return (
        f"{listing(ours)} {are} this project's own, and {were} designed on the paper's data sets. "
        f"Results on {where} flatter {them}."
    )
