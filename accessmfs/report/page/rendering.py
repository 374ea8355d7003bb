"""Fills in the page's templates."""

import base64
import math
from collections.abc import Sequence
from pathlib import Path

from accessmfs import published
from accessmfs.evaluation.names import PAPER_METRICS, SHOWN_METRICS, direction
from accessmfs.experiment.store.records import STATUS_MEANINGS
from accessmfs.pages import page_templates
from accessmfs.report.analysis import Analysis
from accessmfs.report.claims import paper as claims
from accessmfs.report.claims.premise import RULE
from accessmfs.report.figures.curves import AXES
from accessmfs.report.figures.layout import Plot, colour_of
from accessmfs.report.page import opening
from accessmfs.report.scores import against_random, statistics
from accessmfs.report.scores.findings import KINDS
from accessmfs.report.scores.protocols import differences
from accessmfs.report.scores.scope import ACCESS, counted, listing
from accessmfs.report.tables import scores as tables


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


def _p_value(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def _feature_counts(analysis: Analysis) -> str:
    counts = sorted(set(analysis.findings.n_features.values()))
    return (
        counted(counts[0], "feature")
        if len(counts) == 1
        else f"{counts[0]} to {counts[-1]} features"
    )


def page(analysis: Analysis, plots: Sequence[Plot], folder: Path) -> str:
    def embedded(plot: Plot) -> str:
        data = base64.b64encode(plot.path(folder).read_bytes())
        return f"data:image/png;base64,{data.decode()}"

    environment = page_templates("accessmfs.report.page")
    environment.filters.update(
        embedded=embedded,
        score=_score,
        seconds=_seconds,
        p_value=_p_value,
        counted=counted,
        listing=listing,
    )
    findings = analysis.findings
    baselines = claims.compared_methods(findings)
    environment.globals.update(
        analysis=analysis,
        findings=findings,
        title=opening.title(analysis),
        finding=opening.finding(analysis),
        plots={plot.name: plot for plot in plots},
        studies={study.data.name: study for study in findings.studies.values()},
        feature_counts=_feature_counts(analysis),
        cell_count=tables.cell_count(findings, "oracle"),
        dataset_rows=tables.dataset_rows(findings),
        baselines=baselines,
        reconstructed=[m for m in baselines if findings.method[m].status == "reconstruction"],
        ablations=[m for m in published.ABLATIONS if m in findings.methods],
        shows_access=ACCESS in findings.methods,
        tallies={s: against_random.tally(analysis.margins, s) for s in ("published", "measured")},
        can_be_significant=statistics.can_be_significant,
        direction=direction,
        metrics=PAPER_METRICS,
        shown_metrics=SHOWN_METRICS,
        metric_names=opening.METRIC_NAMES,
        axes=AXES,
        kinds=KINDS,
        colour_of=colour_of,
        status_meanings=STATUS_MEANINGS,
        close=published.CLOSE,
        near=against_random.NEAR,
        has_redundancy=any(entry.redundancy is not None for entry in analysis.leaderboard),
        premise_rule=RULE,
        tests_premise=analysis.premise and any(item.table for item in analysis.premise.verdicts),
        options=" ".join(differences(findings.protocol)),
        mostly_share=claims.MOSTLY_SHARE,
    )
    return environment.get_template("page.html").render()
