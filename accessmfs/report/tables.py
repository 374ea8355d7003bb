"""The paper's tables, filled with measured values, as CSV and LaTeX."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from accessmfs import published
from accessmfs.evaluation.names import direction
from accessmfs.files import write_csv, write_text
from accessmfs.report.findings import ACCESS, ALL_FEATURES, RELEASED, TUNINGS, Findings

TABLE_METRICS = {2: ("AP", "MaF"), 3: ("RL", "OE"), 4: ("AP", "MaF"), 5: ("RL", "OE")}
DATASET_COLUMNS = ("dataset", "instances", "features", "labels", "cardinality", "density")
_COMPARISON_COLUMNS = (
    *("table", "method", "dataset", "metric", "oracle", "validation", "std", "published"),
    *("difference", "status", "grid_size", "validation_std", "tuned"),
)
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"}
    | {"*": "{*}", "†": r"$^\dagger$", "\n": " "}
)


class ResultTable(NamedTuple):
    number: int
    tuning: str
    methods: list[str]
    columns: list[tuple[str, str]]  # data set and metric
    means: list[list[float | None]]

    @property
    def stem(self) -> str:
        return f"table{self.number}" + ("" if self.tuning == "oracle" else f"_{self.tuning}")

    def is_best(self, value: float | None, column: int) -> bool:
        sign = direction(self.columns[column][1])
        rivals = [sign * found for row in self.means if (found := row[column]) is not None]
        return value is not None and len(rivals) > 1 and sign * value == max(rivals)


def rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 4) + 0.0  # never -0.0


def table_methods(findings: Findings, number: int, with_extras: bool) -> list[str]:
    """The extras are what the paper does not have: reference selectors, the released variant."""
    if number >= 4:
        return [name for name in findings.methods if name in (*published.ABLATIONS, ACCESS)]

    def is_extra(name: str) -> bool:
        return name == RELEASED or (
            findings.method[name].status == "reference" and name != ALL_FEATURES
        )

    left_out = {*published.ABLATIONS, *findings.beyond_the_paper}
    listed = (name for name in findings.methods if name not in left_out)
    return [name for name in listed if with_extras or not is_extra(name)]


def result_table(findings: Findings, number: int, tuning: str) -> ResultTable:
    methods = table_methods(findings, number, with_extras=tuning != "oracle")
    columns = [
        (dataset, metric) for dataset in findings.datasets for metric in TABLE_METRICS[number]
    ]
    means = [
        [rounded(findings.mean(name, *column, tuning)) for column in columns] for name in methods
    ]
    return ResultTable(number, tuning, methods, columns, means)


def dataset_rows(findings: Findings) -> list[tuple]:
    infos = (findings.data[name] for name in findings.datasets)
    return [
        (i.name, i.rows, i.features, i.labels, i.cardinality, rounded(i.cardinality / i.labels))
        for i in infos
    ]


def _comparison_rows(findings: Findings) -> Iterator[tuple]:
    for number, metrics in TABLE_METRICS.items():
        for method in table_methods(findings, number, with_extras=True):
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


def _latex(remark: str, head: list[str], rows: list[list[str]], width: int) -> str:
    body = [" & ".join(row) + r" \\" for row in rows]
    opening = [
        f"% {remark} Needs the booktabs package.",
        rf"\begin{{tabular}}{{l{'r' * (width - 1)}}}",
    ]
    return "\n".join(
        [*opening, r"\toprule", *head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}", ""]
    )


def _result_latex(findings: Findings, table: ResultTable) -> str:
    def cell(value: float | None, column: int) -> str:
        text = "--" if value is None else f"{value:.4f}"
        return rf"\textbf{{{text}}}" if table.is_best(value, column) else text

    titles = (findings.data[name].title.translate(_LATEX) for name in findings.datasets)
    head = [
        " & ".join(
            [f"({table.tuning} tuning)", *(rf"\multicolumn{{2}}{{c}}{{{t}}}" for t in titles)]
        )
        + r" \\",
        " & ".join(["Method", *(metric for _, metric in table.columns)]) + r" \\",
    ]
    rows = [
        [findings.label(name).translate(_LATEX), *(cell(value, j) for j, value in enumerate(means))]
        for name, means in zip(table.methods, table.means, strict=True)
    ]
    remark = "Measured by accessmfs. A dagger marks a reconstruction, and -- a missing result."
    return _latex(remark, head, rows, len(table.columns) + 1)


def holds_tables(folder: Path) -> bool:
    """Whether a report has been written here. Table 1 is its first file."""
    first = folder / "table1.csv"
    return first.is_file() and first.read_bytes().startswith(",".join(DATASET_COLUMNS).encode())


def write_tables(findings: Findings, folder: Path) -> None:
    datasets: list[Any] = dataset_rows(findings)
    write_csv(folder / "table1.csv", DATASET_COLUMNS, datasets)
    head = [" & ".join(name.capitalize() for name in DATASET_COLUMNS) + r" \\"]
    rows = [[findings.data[row[0]].title.translate(_LATEX), *map(str, row[1:])] for row in datasets]
    write_text(folder / "table1.tex", _latex("The data sets.", head, rows, len(DATASET_COLUMNS)))
    tunings = dict.fromkeys(findings.untuned, "none")
    for table in (result_table(findings, n, tuning) for n in TABLE_METRICS for tuning in TUNINGS):
        header = ["method", *(f"{dataset}_{metric}" for dataset, metric in table.columns)]
        lines = (
            [name, *means, findings.method[name].status, tunings.get(name, table.tuning)]
            for name, means in zip(table.methods, table.means, strict=True)
        )
        write_csv(folder / f"{table.stem}.csv", [*header, "status", "tuning"], lines)
        write_text(folder / f"{table.stem}.tex", _result_latex(findings, table))
    write_csv(folder / "comparison.csv", _COMPARISON_COLUMNS, _comparison_rows(findings))
