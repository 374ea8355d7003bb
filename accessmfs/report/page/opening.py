"""The report's title, and its finding in a few sentences."""

from itertools import product

from accessmfs import published
from accessmfs.evaluation.names import PAPER_METRICS
from accessmfs.published import CLOSE
from accessmfs.report.analysis import Analysis
from accessmfs.report.claims import paper as claims
from accessmfs.report.claims.verdict import FAILS, HOLDS, MOSTLY, tally
from accessmfs.report.scores import statistics
from accessmfs.report.scores.findings import Findings
from accessmfs.report.scores.protocols import differences
from accessmfs.report.scores.scope import ACCESS, counted

METRIC_NAMES = {
    "AP": "average precision",
    "MaF": "macro-averaged F1",
    "RL": "ranking loss",
    "OE": "one-error",
}
_UNDER = {
    "oracle": "Tuned on the test rows",
    "validation": "Tuned without test labels",
    "none": "With no tuning",
}


def title(analysis: Analysis) -> str:
    findings = analysis.findings
    if findings.papers_data and not analysis.departure:
        return "Access-MFS: what reproduces"
    own, others = findings.title(findings.focus), len(findings.methods) - 1
    datasets = counted(len(findings.datasets), "data set")
    return f"{own} against {counted(others, 'other method')}" if others else f"{own} on {datasets}"


def finding(analysis: Analysis) -> list[str]:
    if analysis.departure:
        return [analysis.departure, *_standing(analysis), *_reasons(analysis)]
    if analysis.verdicts:
        return [*_reproduction(analysis.findings), *_reasons(analysis)]
    under = " ".join(differences(analysis.findings.protocol))
    return [*_standing(analysis), *[f"The sweep had {under}."] * bool(under)]


def _reproduction(findings: Findings) -> list[str]:
    close = []
    for dataset, metric in product(findings.papers_data, PAPER_METRICS):
        ours = findings.mean(ACCESS, dataset, metric, "oracle") or 0
        gap = statistics.rounded(ours - (published.figure(ACCESS, dataset, metric) or 0))
        close.append(abs(gap or 0) <= CLOSE)
    baselines = claims.compared_methods(findings)
    best = claims.beats(findings, ACCESS, baselines, "oracle")
    scores = {HOLDS: "reproduce", MOSTLY: "mostly reproduce"}
    lead = {HOLDS: "reproduces", MOSTLY: "mostly reproduces"}
    return [
        f"Access-MFS's own scores {scores.get(claims.judge(close), 'do not reproduce')}: "
        f"{tally(close)} are within {CLOSE} of the published figure.",
        f"Its lead {lead.get(claims.judge(best), 'does not reproduce')}: against "
        f"{counted(len(baselines), 'compared method')}, it has the best score in {tally(best)}.",
    ]


def _reasons(analysis: Analysis) -> list[str]:
    verdicts = analysis.premise.verdicts if analysis.premise else []
    if not verdicts or any(item.verdict not in (HOLDS, MOSTLY, FAILS) for item in verdicts):
        return []
    upheld = [
        item.claim[0].lower() + item.claim[1:-1] for item in verdicts if item.verdict != FAILS
    ]
    which = f"{len(upheld)}, wholly or mostly: {'; '.join(upheld)}" if upheld else "none"
    return [f"Of the paper's {len(verdicts)} reasons for the method, our tests bear out {which}."]


def _standing(analysis: Analysis) -> list[str]:
    findings, block = analysis.findings, analysis.leading
    own = findings.title(findings.focus)
    if not block or findings.focus not in block.methods:
        has_failed = any(
            r.failures() for key, r in findings.results.items() if key[0] == findings.focus
        )
        advice = "Some of its trials failed." if has_failed else "Run its sweep to the end."
        return [f"{own} has no finished results to compare yet.", advice]
    means = {name: statistics.rounded(mean) or 0 for name, mean in block.overall_means.items()}
    mean = means.pop(findings.focus)
    is_tuned = findings.heading(block.tuning, block.methods) != "untuned"
    opening = (
        f"{_UNDER[block.tuning if is_tuned else 'none']}, {own} has a mean "
        f"{METRIC_NAMES[block.metric]} of {mean:.4f} on {counted(len(block.datasets), 'data set')}"
    )
    if not means:
        return [f"{opening}.", "No other method has results to compare it with."]
    baseline = max(means, key=means.__getitem__)
    place = 1 + sum(other > mean for other in means.values())
    relation = (
        "ahead of" if mean > means[baseline] else "in a field led by" if place > 1 else "level with"
    )
    comparisons = analysis.comparisons[block.tuning, block.metric].values()
    wins, ties, losses = (sum(comparison[part] for comparison in comparisons) for part in range(3))
    record = (
        f"It wins {wins}, ties {ties} and loses {losses} of its comparisons on single data sets"
    )
    if statistics.can_be_significant(block):
        ahead = [pair.focus_is_ahead for pair in comparisons if pair.significant]
        better = counted(sum(ahead), "baseline")
        test = f"and is significantly better than {better} and worse than {ahead.count(False)}"
    else:
        test = "but the data sets are too few to show a significant difference"
        test += " among so many baselines" * (len(block.datasets) > 5)
    return [
        f"{opening}: place {place} of {len(block.methods)}, {relation} {findings.title(baseline)} "
        f"({means[baseline]:.4f}).",
        f"{record}, {test}.",
    ]
