"""The one-file HTML page."""

import base64
import math
from collections.abc import Sequence
from pathlib import Path

from accessmfs import published
from accessmfs.evaluation.names import PAPER_METRICS, direction
from accessmfs.experiment.store.records import STATUS_MEANINGS
from accessmfs.pages import page_templates
from accessmfs.report import against_random, claims, opening, statistics, tables
from accessmfs.report.analysis import Analysis
from accessmfs.report.curve_figures import AXES
from accessmfs.report.findings import KINDS
from accessmfs.report.gallery import Picture, colour_of
from accessmfs.report.scope import ACCESS, counted, listing


def _score(value: float | None, decimals: int = 4, sign: str = "") -> str:
    """Without the leading zero, which every score has."""
    if value is None or math.isnan(value):
        return ""
    return f"{round(value, decimals) + 0.0:{sign}.{decimals}f}".replace("0.", ".").replace(
        "-", "\u2212"
    )


def _seconds(value: float) -> str:
    if math.isnan(value):
        return ""
    return "<0.001" if value < 0.001 else f"{value:.{max(0, 1 - math.floor(math.log10(value)))}f}"


def _chance(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def _feature_counts(analysis: Analysis) -> str:
    counts = sorted(set(analysis.findings.n_features.values()))
    return (
        counted(counts[0], "feature")
        if len(counts) == 1
        else f"{counts[0]} to {counts[-1]} features"
    )


def page(analysis: Analysis, pictures: Sequence[Picture], folder: Path) -> str:
    def embedded(picture: Picture) -> str:
        data = base64.b64encode(picture.path(folder).read_bytes())
        return f"data:image/png;base64,{data.decode()}"

    environment = page_templates("accessmfs.report")
    environment.filters.update(
        embedded=embedded,
        score=_score,
        seconds=_seconds,
        chance=_chance,
        counted=counted,
        listing=listing,
    )
    findings = analysis.findings
    rivals = claims.compared_methods(findings)
    environment.globals.update(
        analysis=analysis,
        findings=findings,
        title=opening.title(analysis),
        finding=opening.finding(analysis),
        pictures={picture.name: picture for picture in pictures},
        studies={study.data.name: study for study in findings.studies.values()},
        feature_counts=_feature_counts(analysis),
        cell_count=tables.cell_count(findings, "oracle"),
        dataset_rows=tables.dataset_rows(findings),
        rivals=rivals,
        reconstructed=[m for m in rivals if findings.method[m].status == "reconstruction"],
        ablations=[m for m in published.ABLATIONS if m in findings.methods],
        shows_access=ACCESS in findings.methods,
        tallies={s: against_random.tally(analysis.margins, s) for s in ("published", "measured")},
        can_be_significant=statistics.can_be_significant,
        direction=direction,
        metrics=PAPER_METRICS,
        metric_names=opening.METRIC_NAMES,
        axes=AXES,
        kinds=KINDS,
        colour_of=colour_of,
        status_meanings=STATUS_MEANINGS,
        close=opening.CLOSE,
        near=against_random.NEAR,
        mostly_share=claims.MOSTLY_SHARE,
    )
    return environment.get_template("page.html").render()
