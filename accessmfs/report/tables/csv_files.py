"""The report's CSV files. Their columns are released, so a new figure gets a new file."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

from accessmfs.evaluation.names import PAPER_METRICS, REDUNDANCY
from accessmfs.report.analysis import Analysis
from accessmfs.report.scores import statistics
from accessmfs.report.scores.findings import TUNINGS, Findings
from accessmfs.report.scores.leaderboard import fit_seconds
from accessmfs.report.scores.scope import ACCESS
from accessmfs.report.scores.statistics import Block, rounded
from accessmfs.report.tables import scores as tables

Rows = Iterator[Sequence[Any]]  # the first is the header


class Listing(NamedTuple):
    header: Sequence[str]
    rows: list[Sequence[Any]]


def _significant(p: float) -> float:
    return float(f"{p:.3g}")


def _tuned_blocks(analysis: Analysis) -> list[Block]:
    return [block for block in analysis.blocks.values() if block.tuning in TUNINGS]


def _paper_table(findings: Findings, table: tables.ResultTable) -> Rows:
    yield ["method", *(f"{name}_{metric}" for name, metric in table.columns), "status", "tuning"]
    for name in table.methods:
        tuning = "none" if name in findings.untuned else table.tuning
        yield [name, *table.means(name), findings.method[name].status, tuning]


def _comparison(analysis: Analysis) -> Rows:
    findings = analysis.findings
    yield (
        *("table", "method", "dataset", "metric", "oracle", "validation", "std", "published"),
        *("difference", "status", "grid_size", "validation_std", "tuned"),
    )
    for number, metrics in tables.TABLE_METRICS.items():
        for method in tables.table_methods(findings, number, with_extras=True):
            for dataset, metric in ((d, m) for d in findings.datasets for m in metrics):
                cells = [findings.cell(method, dataset, metric, tuning) for tuning in TUNINGS]
                oracle, validation = (rounded(cell.mean) if cell else None for cell in cells)
                std, validation_std = (rounded(cell.std) if cell else None for cell in cells)
                theirs = findings.published(number, method, dataset, metric)
                gap = None if oracle is None or theirs is None else rounded(oracle - theirs)
                study = findings.studies.get((method, dataset))
                about = (findings.method[method].status, len(study.points) if study else None)
                values = (oracle, validation, std, theirs, gap)
                tuned = study.tuning != "none" and len(study.points) > 1 if study else None
                yield (number, method, dataset, metric, *values, *about, validation_std, tuned)


def _scores(analysis: Analysis) -> Rows:
    findings = analysis.findings
    yield (
        *("tuning", "metric", "method", "status", "dataset", "n_features", "repeats"),
        *("mean", "std", "tuned"),
    )
    for table in analysis.score_tables.values():
        for method, row in table.cells.items():
            for (dataset, metric), cell in row.items():
                if study := findings.studies.get((method, dataset)):
                    count = study.data.features if study.method.keeps_all else study.n_features
                    names = (table.tuning, metric, method, study.method.status, dataset)
                    values = (rounded(cell.mean), rounded(cell.std)) if cell else (None, None)
                    yield (*names, count, study.repeats, *values, len(study.points) > 1)


def _leaderboard(analysis: Analysis) -> Rows:
    findings, block = analysis.findings, analysis.leading
    yield (
        *("method", "status", "tuning", "datasets", *PAPER_METRICS, "average_rank", "grid_size"),
        *("fit_seconds", "total_seconds", "designed_on_these_sets"),
    )
    for name, means, rank, size, fit, total, _ in analysis.leaderboard:
        assert block
        tuning = block.tuning if size > 1 else "none"
        about = (name, findings.method[name].status, tuning, len(block.datasets))
        designed = bool(analysis.design_caveat) and findings.kind[name] == "original"
        scores = map(rounded, (*(means[metric] for metric in PAPER_METRICS), rank))
        yield (*about, *scores, size, rounded(fit), rounded(total), designed)


def _ranks(analysis: Analysis) -> Rows:
    findings = analysis.findings
    yield "tuning", "metric", "method", "status", "datasets", "average_rank", "mean", "fit_seconds"
    for block in _tuned_blocks(analysis):
        means = block.overall_means
        for name, rank in block.average_ranks.items():
            about = (block.tuning, block.metric, name, findings.method[name].status)
            values = (rank, means[name], fit_seconds(findings, name, block.datasets))
            yield (*about, len(block.datasets), *map(rounded, values))


def _friedman(analysis: Analysis) -> Rows:
    yield "tuning", "metric", "methods", "datasets", "p_value", "critical_difference"
    for block in _tuned_blocks(analysis):
        if (p := block.friedman_p) is not None:
            about = (block.tuning, block.metric, len(block.methods), len(block.datasets))
            yield (*about, _significant(p), rounded(block.critical_difference))


def _significance(analysis: Analysis) -> Rows:
    findings = analysis.findings
    yield (
        *("tuning", "metric", "focus", "method", "status", "datasets", "wins", "ties", "losses"),
        *("mean_difference", "p_value", "p_holm", "significant"),
    )
    for key, comparisons in analysis.comparisons.items():
        for name, pair in comparisons.items():
            about = (*key, findings.focus, name, findings.method[name].status)
            tests = (_significant(pair.p_value), _significant(pair.p_holm), pair.significant)
            yield (*about, sum(pair[:3]), *pair[:3], rounded(pair.mean_difference), *tests)


def _paired_differences(analysis: Analysis) -> Rows:
    """Within a data set, the pairs are the shared splits; over all, the data sets."""
    findings, focus = analysis.findings, analysis.findings.focus
    yield (
        *("tuning", "metric", "method", "status", "dataset", "pairs", "access_mfs_minus_method"),
        *("low", "high", "focus", "focus_minus_method"),
    )
    for block in _tuned_blocks(analysis):
        for name, overall in statistics.leads(block, focus).items():
            intervals = [("(all)", len(block.datasets), overall)]
            for dataset in findings.datasets:
                ours, theirs = (
                    findings.cell(m, dataset, block.metric, block.tuning) for m in (focus, name)
                )
                if ours and theirs:
                    n = min(len(ours.values), len(theirs.values))
                    differences = ours.values[:n] - theirs.values[:n]
                    ends = statistics.interval(differences)
                    if findings.data[dataset].time:  # its repeats are one split
                        ends = (ends[0], math.nan, math.nan)
                    intervals.append((dataset, n, ends))
            about = (block.tuning, block.metric, name, findings.method[name].status)
            for dataset, pairs, ends in intervals:
                mean, low, high = map(rounded, ends)
                if_access = mean if focus == ACCESS else None
                yield (*about, dataset, pairs, if_access, low, high, focus, mean)


def _oracle_gain(analysis: Analysis) -> Rows:
    yield "metric", "method", "status", "datasets", "mean_gain", "largest_gain"
    for metric in PAPER_METRICS:
        for name, gains in statistics.oracle_gains(analysis.findings, metric).items():
            about = (metric, name, analysis.findings.method[name].status, len(gains))
            yield (*about, rounded(sum(gains) / len(gains)), rounded(max(gains)))


def _redundancy(analysis: Analysis) -> Rows:
    """Both figures are of the setting that AP chose."""
    findings = analysis.findings
    yield "tuning", "method", "status", "dataset", "AP", "redundancy"
    for tuning, method, dataset in product(findings.tunings, findings.methods, findings.datasets):
        means = [findings.mean(method, dataset, name, tuning) for name in ("AP", REDUNDANCY)]
        if means[1] is not None:
            yield tuning, method, findings.method[method].status, dataset, *map(rounded, means)


def _claims(analysis: Analysis) -> Rows:
    yield "letter", "claim", "verdict", "evidence", "rule"
    for item in (*analysis.verdicts, *(analysis.premise.verdicts if analysis.premise else ())):
        yield (
            item.letter,
            item.claim,
            item.verdict,
            f"{item.scope} {item.evidence}".strip(),
            item.rule,
        )


def _premise(analysis: Analysis) -> Rows:
    """Within a data set, the pairs are the splits; over all, the data sets."""
    yield "letter", "difference", "method", "decides", "dataset", "pairs", "mean", "low", "high"
    for letter, differences in analysis.premise.differences.items() if analysis.premise else ():
        for found in differences:
            about = (letter, found.contrast.group, found.contrast.method, found.contrast.decides)
            for dataset, pairs in ({"(all)": found.means} | found.by_split).items():
                yield *about, dataset, len(pairs), *map(rounded, statistics.interval(pairs))


def _conditions(analysis: Analysis) -> Rows:
    yield "condition", "options", "ratio", "method", "AP"
    for condition, means in analysis.premise.mean_scores.items() if analysis.premise else ():
        yield from ((*condition, method, rounded(mean)) for method, mean in means.items())


def _against_random(analysis: Analysis) -> Rows:
    yield (
        *("method", "dataset", "random", "published", "measured"),
        *("published_minus_random", "measured_minus_random"),
    )
    for method, dataset, random, theirs, ours in analysis.margins:
        yield method, dataset, *map(rounded, (random, theirs, ours, theirs - random, ours - random))


def listings(analysis: Analysis) -> dict[str, Listing]:
    """By file name, without its suffix. Table 1 is first: it marks a folder as a report's."""
    findings = analysis.findings
    files: dict[str, Rows] = {
        "table1": iter([tables.DATASET_COLUMNS, *tables.dataset_rows(findings)])
    }
    files |= {t.stem: _paper_table(findings, t) for t in analysis.paper_tables.values()}
    for rows in (
        *(_comparison, _scores, _leaderboard, _ranks, _friedman, _significance),
        *(_paired_differences, _oracle_gain, _claims, _against_random),
        *(_redundancy, _premise, _conditions),
    ):
        files[rows.__name__.lstrip("_")] = rows(analysis)
    return {name: Listing(next(rows), list(rows)) for name, rows in files.items()}
