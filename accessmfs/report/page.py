"""The one-file HTML page."""

import base64
from collections.abc import Sequence
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from accessmfs import published
from accessmfs.evaluation.names import PAPER_METRICS, direction
from accessmfs.experiment.study import STATUS_MEANINGS, TUNING_MEANINGS
from accessmfs.files import write_text
from accessmfs.report import statistics, tables
from accessmfs.report.claims import MOSTLY_SHARE, Verdict
from accessmfs.report.findings import TUNINGS, Findings
from accessmfs.report.gallery import Picture

_LARGE_GAP = 0.03


def cell_counts(findings: Findings, tuning: str) -> tuple[int, int]:
    """How many cells of Tables 2-5 are measured, and how many there are."""
    means = [tables.result_table(findings, number, tuning).means for number in tables.TABLE_METRICS]
    cells = [value for table in means for row in table for value in row]
    return len(cells) - cells.count(None), len(cells)


def _embedded(picture: Picture) -> str:
    return "data:image/png;base64," + base64.b64encode(picture.path.read_bytes()).decode()


def write_page(
    findings: Findings, verdicts: Sequence[Verdict], pictures: Sequence[Picture], path: Path
) -> None:
    environment = Environment(
        loader=PackageLoader("accessmfs.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["embedded"] = _embedded
    studies = {study.data.name: study for study in findings.studies.values()}
    results = {
        tuning: [tables.result_table(findings, number, tuning) for number in tables.TABLE_METRICS]
        for tuning in TUNINGS
    }
    settings = {(study.ratio, study.n_features) for study in studies.values()}
    page = environment.get_template("page.html").render(
        findings=findings,
        studies=studies,
        verdicts=verdicts,
        pictures=pictures,
        results=results,
        counts={tuning: cell_counts(findings, tuning) for tuning in TUNINGS},
        blocks=[
            (block, block.average_ranks, block.friedman_p) for block in statistics.blocks(findings)
        ],
        dataset_columns=tables.DATASET_COLUMNS,
        dataset_rows=tables.dataset_rows(findings),
        is_papers_setting=settings == {(published.RATIO, published.N_FEATURES)},
        arrows={metric: "↑" if direction(metric) > 0 else "↓" for metric in PAPER_METRICS},
        mostly_share=MOSTLY_SHARE,
        large_gap=_LARGE_GAP,
        status_meanings=STATUS_MEANINGS,
        tuning_meanings=TUNING_MEANINGS,
    )
    write_text(path, page)
