"""The report's LaTeX tables: each a bare tabular, which needs only booktabs."""

from collections.abc import Iterable, Sequence

from accessmfs.report.analysis import Analysis
from accessmfs.report.scores.findings import Findings
from accessmfs.report.scores.protocols import differences
from accessmfs.report.scores.scope import listing, settings
from accessmfs.report.scores.statistics import Block, PairedComparison
from accessmfs.report.tables.scores import DATASET_COLUMNS, ResultTable, dataset_rows

_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"}
    | {"*": "{*}", "†": r"$^\dagger$"}
    | dict.fromkeys(map(chr, range(32)), " ")
)
_DAGGER = "A dagger marks a reconstruction, and -- a missing result."
Row = Sequence[str]


def _text(text: str) -> str:
    return text.translate(_ESCAPES)


def _bold(text: str, is_bold: bool) -> str:
    return rf"\textbf{{{text}}}" if is_bold else text


def _spanning(width: int, text: str, align: str = "c") -> str:
    return rf"\multicolumn{{{width}}}{{{align}}}{{{_text(text)}}}"


def _tabular(remarks: Iterable[str], head: Sequence[Row], *bodies: Sequence[Row]) -> str:
    lines = [f"% {_text(remark)}" for remark in (*remarks, "Needs the booktabs package.")]
    lines += [rf"\begin{{tabular}}{{l{'r' * (len(head[-1]) - 1)}}}"]
    for place, rows in enumerate((head, *bodies)):
        lines += [r"\midrule" if place else r"\toprule", *(" & ".join(r) + r" \\" for r in rows)]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _coverage(findings: Findings, block: Block) -> str:
    titles = listing(findings.data[name].title for name in block.datasets)
    return f"{block.metric}, {findings.heading(block.tuning, block.methods)}: over {titles}."


def _setting_and_notes(findings: Findings) -> list[str]:
    """A table travels without its page."""
    under = " ".join(differences(findings.protocol))
    return [
        f"At {settings(findings.studies.values())}{f', with {under}' * bool(under)}.",
        *findings.notes,
    ]


def _scores(findings: Findings, table: ResultTable) -> str:
    def score(method: str, column: tuple[str, str]) -> str:
        if not (cell := table.cells[method][column]):
            return "--"
        spread = rf"{{\scriptsize$\pm${cell.std:.4f}}}" if cell.std == cell.std else ""
        return _bold(f"{cell.mean:.4f}", table.is_best(method, column)) + spread

    def rank(method: str, metric: str) -> str:
        found = table.ranks[metric].get(method)
        return "--" if found is None else _bold(f"{found:.2f}", table.has_best_rank(method, metric))

    titles = [*(findings.data[name].title for name in findings.datasets), "Average rank"]
    if len(table.metrics) == 1:
        head = [[f"{table.metrics[0]} ({table.heading})", *map(_text, titles)]]
    else:
        spans = (_spanning(len(table.metrics), title) for title in titles)
        head = [[f"({table.heading})", *spans], ["Method", *table.metrics * len(titles)]]
    rows = [
        [
            _text(findings.label(name)),
            *(score(name, column) for column in table.columns),
            *(rank(name, metric) for metric in table.metrics),
        ]
        for name in table.methods
    ]
    remarks = [
        "Measured by accessmfs: the mean and standard deviation over splits, the best in bold.",
        _DAGGER,
        *(f"Ranks by {_coverage(findings, block)}" for block in table.blocks.values() if block),
        *_setting_and_notes(findings),
    ]
    return _tabular(remarks, head, rows)


def _record(pair: PairedComparison | None) -> Row:
    if pair is None:
        return ["--", "--"]
    return [f"{pair.wins}/{pair.ties}/{pair.losses}", _bold(f"{pair.p_holm:.3g}", pair.significant)]


def _significance(analysis: Analysis) -> str:
    findings = analysis.findings
    metrics = list(dict.fromkeys(metric for _, metric in analysis.comparisons))
    head = [
        [_text(findings.label(findings.focus)), *(_spanning(2, metric) for metric in metrics)],
        ["against", *["W/T/L", "$p$"] * len(metrics)],
    ]
    bodies = []
    for tuning in findings.tunings:
        columns = [analysis.comparisons.get((tuning, metric), {}) for metric in metrics]
        rows = [
            [_text(findings.label(name)), *(part for d in columns for part in _record(d.get(name)))]
            for name in findings.ranked
            if name != findings.focus
        ]
        heading = f"({findings.heading(tuning, findings.ranked)})"
        bodies.append([[_spanning(len(head[-1]), heading, "l")], *rows])
    remarks = [
        "Wins, ties and losses over data sets, and p of Wilcoxon's signed-rank test with Holm's",
        f"correction, in bold if below 0.05. {_DAGGER}",
        *(_coverage(findings, block) for block in analysis.shown_blocks),
        *_setting_and_notes(findings),
    ]
    return _tabular(remarks, head, *bodies)


def latex_tables(analysis: Analysis) -> dict[str, str]:
    """By file name, without its suffix."""
    findings = analysis.findings
    rows = [
        [_text(findings.data[name].title), *map(str, sizes)]
        for name, *sizes in dataset_rows(findings)
    ]
    head = [[name.capitalize() for name in DATASET_COLUMNS]]
    tables = (*analysis.paper_tables.values(), *analysis.score_tables.values())
    return {
        "table1": _tabular(["The data sets."], head, rows),
        **{table.stem: _scores(findings, table) for table in tables},
        "significance": _significance(analysis),
    }
