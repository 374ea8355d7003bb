"""Tables of scores: the paper's Tables 1-5, and one for each metric with every method."""

from typing import NamedTuple

from accessmfs import published
from accessmfs.evaluation.names import direction
from accessmfs.report.scores.findings import Cell, Findings
from accessmfs.report.scores.scope import ACCESS, ALL_FEATURES, RELEASED
from accessmfs.report.scores.statistics import Block, complete_block, rounded

TABLE_METRICS = {2: ("AP", "MaF"), 3: ("RL", "OE"), 4: ("AP", "MaF"), 5: ("RL", "OE")}
DATASET_COLUMNS = ("dataset", "instances", "features", "labels", "cardinality", "density")


class ResultTable:
    """Methods down the side, and each data set's metrics across."""

    def __init__(
        self,
        findings: Findings,
        stem: str,
        tuning: str,
        metrics: tuple[str, ...],
        methods: list[str],
        ranked: list[str],
    ) -> None:
        self.stem, self.tuning, self.metrics, self.methods = stem, tuning, metrics, methods
        self.heading = findings.heading(tuning, methods)
        self.columns = [(dataset, metric) for dataset in findings.datasets for metric in metrics]
        self.cells: dict[str, dict[tuple[str, str], Cell | None]] = {
            name: {column: findings.cell(name, *column, tuning) for column in self.columns}
            for name in methods
        }
        self.blocks: dict[str, Block | None] = {
            metric: complete_block(findings, metric, tuning, ranked) for metric in metrics
        }
        self.ranks = {m: block.average_ranks if block else {} for m, block in self.blocks.items()}
        self._best = {column: self._best_of(column) for column in self.columns}

    def means(self, method: str) -> list[float | None]:
        return [rounded(cell.mean) if cell else None for cell in self.cells[method].values()]

    def _best_of(self, column: tuple[str, str]) -> float | None:
        means = [cell.mean for row in self.cells.values() if (cell := row[column])]
        best = max if direction(column[1]) > 0 else min
        return rounded(best(means)) if len(means) > 1 else None

    def is_best(self, method: str, column: tuple[str, str]) -> bool:
        cell = self.cells[method][column]
        return cell is not None and rounded(cell.mean) == self._best[column]

    def has_best_rank(self, method: str, metric: str) -> bool:
        ranks = self.ranks[metric]
        return len(ranks) > 1 and ranks.get(method) == min(ranks.values())


class CellCount(NamedTuple):
    measured: int
    total: int


def table_methods(findings: Findings, number: int, with_extras: bool) -> list[str]:
    """The extras are what the paper does not have: reference selectors, the released variant."""
    if number >= 4:
        return [name for name in findings.methods if name in (*published.ABLATIONS, ACCESS)]

    def is_listed(name: str) -> bool:
        if name in published.ABLATIONS or findings.kind[name] in ("standard", "original"):
            return False
        is_extra = name == RELEASED or (findings.kind[name] == "reference" and name != ALL_FEATURES)
        return with_extras or not is_extra

    return list(filter(is_listed, findings.methods))


def paper_table(findings: Findings, number: int, tuning: str) -> ResultTable:
    methods = table_methods(findings, number, with_extras=tuning != "oracle")
    stem = f"table{number}" + ("" if tuning == "oracle" else f"_{tuning}")
    return ResultTable(findings, stem, tuning, TABLE_METRICS[number], methods, methods)


def score_stem(metric: str, tuning: str) -> str:
    return f"scores_{metric}_{'untuned' if tuning == 'none' else tuning}"


def score_table(findings: Findings, metric: str, tuning: str) -> ResultTable:
    stem = score_stem(metric, tuning)
    return ResultTable(findings, stem, tuning, (metric,), findings.methods, findings.ranked)


def cell_count(findings: Findings, tuning: str) -> CellCount:
    """Of Tables 2-5."""
    cells = [
        findings.cell(method, dataset, metric, tuning)
        for number, metrics in TABLE_METRICS.items()
        for method in table_methods(findings, number, with_extras=tuning != "oracle")
        for dataset in findings.datasets
        for metric in metrics
    ]
    return CellCount(sum(cell is not None for cell in cells), len(cells))


def dataset_rows(findings: Findings) -> list[tuple]:
    infos = (findings.data[name] for name in findings.datasets)
    return [
        (i.name, i.rows, i.features, i.labels, i.cardinality, rounded(i.cardinality / i.labels))
        for i in infos
    ]
