"""Claims (a) to (f), which the paper draws from its experiments, each judged by a stated rule."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from accessmfs import published
from accessmfs.evaluation.names import METRICS, PAPER_METRICS, direction
from accessmfs.report.claims.verdict import FAILS, HOLDS, MOSTLY, Verdict, tally
from accessmfs.report.scores.curves import Curves
from accessmfs.report.scores.findings import Findings
from accessmfs.report.scores.scope import ACCESS, ALL_FEATURES

CURVE_RATIOS = (0.1, 0.2, 0.3, 0.4, 0.5)
MOSTLY_SHARE, SETTLED_BY = 0.8, 15
Checks = list[bool]  # whether each comparison came out as claimed


def judge(checks: Checks) -> str:
    share = sum(checks) / len(checks)
    return HOLDS if share == 1 else MOSTLY if share >= MOSTLY_SHARE else FAILS


def _verdict(
    letter: str, claim: str, rule: str, checks: Checks, evidence: str, table: list[list[str]]
) -> Verdict:
    if not checks:
        return Verdict.unmeasured(letter, claim, rule)
    return Verdict(letter, claim, judge(checks), rule, evidence, table)


def compared_methods(findings: Findings) -> list[str]:
    return [name for name in published.BASELINES if findings.kind.get(name) == "paper"]


def beats(
    findings: Findings,
    winner: str,
    baselines: Sequence[str],
    tuning: str,
    metrics: Sequence[str] = PAPER_METRICS,
) -> Checks:
    """For each data set and metric, whether `winner` is ahead of every baseline measured there."""
    checks = []
    for dataset, metric in ((d, m) for d in findings.papers_data for m in metrics):
        own, *others = (
            findings.mean(name, dataset, metric, tuning) for name in (winner, *baselines)
        )
        if own is not None and (measured := [other for other in others if other is not None]):
            checks.append(all(direction(metric) * (own - other) > 0 for other in measured))
    return checks


def _by_tuning(
    findings: Findings, rows: dict[str, dict[str, Checks]], corner: str
) -> list[list[str]]:
    tunings = findings.tunings[::-1]
    header = [corner, *("untuned" if tuning == "none" else tuning for tuning in tunings)]
    return [header, *([name, *(tally(row[t]) for t in tunings)] for name, row in rows.items())]


def _deciding(findings: Findings, baselines: Sequence[str]) -> str:
    """A verdict is under the paper's own tuning, wherever that was run."""
    tunings = findings.tunings[::-1]
    return next((t for t in tunings if beats(findings, ACCESS, baselines, t)), tunings[0])


def _by_metric(findings: Findings, baselines: Sequence[str]) -> dict[str, dict[str, Checks]]:
    return {
        metric: {t: beats(findings, ACCESS, baselines, t, [metric]) for t in findings.tunings}
        for metric in PAPER_METRICS
    }


def _beats_every_method(findings: Findings) -> Verdict:
    baselines = compared_methods(findings)
    tuning = _deciding(findings, baselines)
    checks = beats(findings, ACCESS, baselines, tuning)
    comparisons = [won for name in baselines for won in beats(findings, ACCESS, [name], tuning)]
    some = f", with {len(baselines)} of the {len(published.BASELINES)} methods here"
    return _verdict(
        "a",
        "Access-MFS beats every compared method, on every set and metric.",
        "For each data set and metric, its mean is better than that of every compared method.",
        checks,
        f"It is best in {tally(checks)} cells, and wins {tally(comparisons)} one-to-one comparisons"
        f"{some if len(baselines) < len(published.BASELINES) else ''}.",
        _by_tuning(findings, _by_metric(findings, baselines), "Sets where it is best"),
    )


def _beats_all_features(findings: Findings) -> Verdict:
    checks = beats(findings, ACCESS, [ALL_FEATURES], _deciding(findings, [ALL_FEATURES]))
    return _verdict(
        "b",
        "Access-MFS beats All-Fea everywhere.",
        "For each data set and metric, its mean is better than All-Fea's.",
        checks,
        f"It does better than keeping every feature in {tally(checks)} cells.",
        _by_tuning(findings, _by_metric(findings, [ALL_FEATURES]), "Sets where it wins"),
    )


def _graphs_help(findings: Findings) -> Verdict:
    first, second, neither = published.ABLATIONS
    pairs = {
        "both over instance graph": (ACCESS, first),
        "both over label graph": (ACCESS, second),
        "instance graph over none": (first, neither),
        "label graph over none": (second, neither),
    }
    rows = {
        name: {tuning: beats(findings, fuller, [barer], tuning) for tuning in findings.tunings}
        for name, (fuller, barer) in pairs.items()
    }
    by_tuning = {t: [won for row in rows.values() for won in row[t]] for t in findings.tunings}
    tuning = next((t for t in findings.tunings[::-1] if by_tuning[t]), findings.tunings[0])
    caveat = ", and has the larger grid, which oracle tuning rewards" if tuning == "oracle" else ""
    return _verdict(
        "c",
        "Both graphs beat one, and one beats none.",
        "For each data set and metric, the full model beats I and II, and each of those beats III.",
        by_tuning[tuning],
        f"The fuller model wins {tally(by_tuning[tuning])} comparisons{caveat}.",
        _by_tuning(findings, rows, "Cells won"),
    )


def _improves_with_ratio(findings: Findings, curves: Curves) -> Verdict:
    steady: dict[str, Checks] = {metric: [] for metric in PAPER_METRICS}
    overall: dict[str, Checks] = {metric: [] for metric in PAPER_METRICS}
    for dataset in findings.papers_data:
        curve = curves.by_ratio[ACCESS, dataset].values()
        for metric in PAPER_METRICS if curve else ():
            gains = [direction(metric) * scores[METRICS.index(metric)] for scores in curve]
            if not np.isnan(gains).any():
                steady[metric].append(all(later > earlier for earlier, later in pairwise(gains)))
                overall[metric].append(bool(gains[-1] > gains[0]))
    checks, ends = ([c for row in found.values() for c in row] for found in (steady, overall))
    rows = [[metric, tally(steady[metric]), tally(overall[metric])] for metric in PAPER_METRICS]
    is_whole = all(tuple(curves.by_ratio[ACCESS, d]) == CURVE_RATIOS for d in findings.papers_data)
    return _verdict(
        "d",
        "Access-MFS improves as the labelled ratio grows.",
        "For each data set and metric, the best-AP setting improves at every step of the ratio.",
        checks,
        f"{tally(checks)} curves improve at every step, and {sum(ends)} from end to end.",
        [["Sets that improve", "every step", "end to end"], *rows],
    ).withheld("" if is_whole else "The curves are not at the paper's ratios, 0.1 to 0.5.")


def _sensitivity(findings: Findings) -> Verdict:
    effects, bests = [], []
    for dataset in findings.papers_data:
        found = findings.grid_means(dataset, "AP")
        if found and set(found[0]) == {"lam", "theta", "mu"}:
            grid, means = found
            others = {name: tuple({0, 1, 2} - {axis}) for axis, name in enumerate(grid)}
            effects.append({name: np.ptp(means.mean(axis=others[name])) for name in grid})
            place = np.unravel_index(means.argmax(), means.shape)
            bests.append({name: grid[name][int(i)] for name, i in zip(grid, place, strict=True)})
    matters = [bool(min(effect["lam"], effect["theta"]) > effect["mu"]) for effect in effects]
    usual = [best["lam"] in (1, 10) and best["theta"] == 10 for best in bests]
    rows = []
    for name in ("lam", "theta", "mu") if bests else ():
        values = [best[name] for best in bests]
        commonest = max(sorted(values), key=values.count)
        effect = np.mean([found[name] for found in effects])
        rows.append(
            [name, f"{effect:.3f}", f"{commonest:g} ({tally(v == commonest for v in values)})"]
        )
    return _verdict(
        "e",
        "lam and theta matter more than mu, and lam of 1 or 10 with theta = 10 is usually best.",
        "A parameter's effect is the range of AP over its values, averaged over the other two. "
        "Each half of the claim must be true on more than half of the data sets.",
        [2 * sum(half) > len(half) for half in (matters, usual) if half],
        f"The first half is true on {tally(matters)} data sets, and the second on {sum(usual)}.",
        [["Parameter", "mean effect", "most often best"], *rows],
    )


def _converges(findings: Findings, curves: Curves) -> Verdict:
    histories = [
        np.array(J) for name in findings.papers_data for J in curves.objectives[name] if len(J) > 1
    ]
    rises = [float(np.max(np.diff(J) / J[:-1])) for J in histories]
    falls, settles = [rise <= 0 for rise in rises], [len(J) <= SETTLED_BY for J in histories]
    both = [fell and settled for fell, settled in zip(falls, settles, strict=True)]
    rising = "never rises"
    if not all(falls):
        rising = f"rises in {falls.count(False)}, by up to {max(rises):.1%} in a round"
    return _verdict(
        "f",
        f"J falls steadily, and settles within {SETTLED_BY} rounds.",
        f"Each repeat at the best-AP setting stops within {SETTLED_BY} rounds, and J never rises.",
        both,
        f"{tally(settles)} fits stop in time, and the objective J {rising}.",
        [
            ["Condition", "fits"],
            [f"stops within {SETTLED_BY} rounds", tally(settles)],
            ["J never rises", tally(falls)],
            ["both", tally(both)],
        ],
    )


def verdicts(findings: Findings, curves: Curves) -> list[Verdict]:
    return [
        _beats_every_method(findings),
        _beats_all_features(findings),
        _graphs_help(findings),
        _improves_with_ratio(findings, curves),
        _sensitivity(findings),
        _converges(findings, curves),
    ]
