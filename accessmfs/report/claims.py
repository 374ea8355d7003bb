"""The paper's six claims, each judged from the results by a stated rule."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from accessmfs import published
from accessmfs.evaluation.names import METRICS, PAPER_METRICS, direction
from accessmfs.report.findings import ACCESS, ALL_FEATURES, TUNINGS, Findings

HOLDS, MOSTLY, FAILS, UNKNOWN = "holds", "mostly holds", "does not hold", "not measured"
MOSTLY_SHARE, SETTLED_BY = 0.8, 15
Checks = dict[str, bool]  # whether each comparison came out as claimed, by a description of it


class Verdict(NamedTuple):
    letter: str
    claim: str
    verdict: str
    rule: str
    evidence: list[str]


def _judge(checks: Checks) -> str:
    if not checks:
        return UNKNOWN
    share = sum(checks.values()) / len(checks)
    return HOLDS if share == 1 else MOSTLY if share >= MOSTLY_SHARE else FAILS


def _count(checks: Checks) -> str:
    return f"{sum(checks.values())} of {len(checks)}"


def _exceptions(checks: Checks) -> list[str]:
    """Whichever side is the shorter list."""
    met = sum(checks.values()) < len(checks) / 2
    listed = [where for where, passed in checks.items() if passed == met]
    more = f"; and {len(listed) - 10} more" if len(listed) > 10 else ""
    return [f"{'Met' if met else 'Not met'}: {'; '.join(listed[:10])}{more}."] if listed else []


def _beats(findings: Findings, winner: str, rivals: Sequence[str], tuning: str) -> Checks:
    """For each data set and metric, whether `winner` is ahead of every rival measured there."""
    checks = {}
    for dataset, metric in ((d, m) for d in findings.datasets for m in PAPER_METRICS):
        own, *others = (findings.mean(name, dataset, metric, tuning) for name in (winner, *rivals))
        leads = [direction(metric) * (own - other) for other in others if None not in (own, other)]  # type: ignore[operator]
        if leads:
            checks[f"{findings.data[dataset].title} {metric}"] = min(leads) > 0
    return checks


def _under_both(compare: Callable[[str], Checks], noun: str) -> tuple[str, list[str]]:
    """The verdict is that of the paper's own tuning, wherever it was run."""
    oracle, honest = compare("oracle"), compare("validation")
    evidence = [f"Oracle tuning: {_count(oracle)} {noun}.", *_exceptions(oracle)] if oracle else []
    evidence += [f"Validation tuning: {_count(honest)} {noun}."] if honest else []
    return _judge(oracle or honest), evidence


def _beats_every_method(findings: Findings) -> Verdict:
    rivals = [name for name in published.BASELINES if name in findings.methods]
    verdict, evidence = _under_both(
        lambda tuning: _beats(findings, ACCESS, rivals, tuning), "cells"
    )
    tuning = "oracle" if _beats(findings, ACCESS, rivals, "oracle") else "validation"
    duels = [won for name in rivals for won in _beats(findings, ACCESS, [name], tuning).values()]
    if duels:
        guessed = sum(findings.method[name].status == "reconstruction" for name in rivals)
        evidence.append(
            f"Against one method at a time ({tuning}), it wins {sum(duels)} of {len(duels)}. "
            f"{len(rivals)} of the 14 methods are here, and {guessed} of them are reconstructions: "
            "a result against one of those says nothing about the published method."
        )
    rule = "For each data set and metric, its mean is better than that of every compared method."
    return Verdict(
        "a",
        "Access-MFS beats every compared method, on every set and metric.",
        verdict,
        rule,
        evidence,
    )


def _beats_all_features(findings: Findings) -> Verdict:
    verdict, evidence = _under_both(lambda t: _beats(findings, ACCESS, [ALL_FEATURES], t), "cells")
    rule = "For each data set and metric, its mean is better than All-Fea's."
    return Verdict("b", "Access-MFS beats All-Fea everywhere.", verdict, rule, evidence)


def _graphs_help(findings: Findings) -> Verdict:
    first, second, neither = published.ABLATIONS
    pairs = {
        "both graphs over the instance graph": (ACCESS, first),
        "both graphs over the label graph": (ACCESS, second),
        "the instance graph over none": (first, neither),
        "the label graph over none": (second, neither),
    }

    def compare(tuning: str) -> Checks:
        return {
            f"{where}, {name}": won
            for name, (fuller, barer) in pairs.items()
            for where, won in _beats(findings, fuller, [barer], tuning).items()
        }

    verdict, evidence = _under_both(compare, "comparisons")
    for tuning in TUNINGS:
        parts = {name: _beats(findings, a, [b], tuning) for name, (a, b) in pairs.items()}
        if counts := [f"{name}, {_count(checks)}" for name, checks in parts.items() if checks]:
            evidence.append(f"By pair ({tuning}): {'; '.join(counts)}.")
    if compare("oracle"):
        evidence.append("The fuller model has the larger grid, which oracle tuning rewards.")
    rule = (
        "For each data set and metric, the full model beats I and II, and each of those beats III."
    )
    return Verdict("c", "Both graphs beat one, and one beats none.", verdict, rule, evidence)


def _improves_with_ratio(findings: Findings) -> Verdict:
    steady, overall = {}, {}
    for dataset in findings.datasets:
        curve = list(findings.ratio_curve(ACCESS, dataset).values())
        for metric in PAPER_METRICS if len(curve) > 1 else ():
            gains = [direction(metric) * scores[METRICS.index(metric)] for scores in curve]
            if not np.isnan(gains).any():
                where = f"{findings.data[dataset].title} {metric}"
                steady[where] = all(later > earlier for earlier, later in pairwise(gains))
                overall[where] = bool(gains[-1] > gains[0])
    evidence = [f"{_count(steady)} curves improve at every step.", *_exceptions(steady)]
    evidence.append(f"{_count(overall)} are better at the highest ratio than at the lowest.")
    rule = "For each data set and metric, the best-AP setting improves at every step of the ratio."
    claim = "Access-MFS improves as the labelled ratio grows."
    return Verdict("d", claim, _judge(steady), rule, evidence if steady else [])


def _sensitivity(findings: Findings) -> Verdict:
    matters, usual, bests = {}, {}, []
    for dataset in findings.datasets:
        if not (found := findings.grid_means(dataset)):
            continue
        (grid, means), title = found, findings.data[dataset].title
        effects = {
            name: np.ptp(means.mean(axis=tuple({0, 1, 2} - {i}))) for i, name in enumerate(grid)
        }
        place = np.unravel_index(means.argmax(), means.shape)
        best = {name: grid[name][int(i)] for name, i in zip(grid, place, strict=True)}
        matters[title] = bool(min(effects["lam"], effects["theta"]) > effects["mu"])
        usual[title] = best["lam"] in (1, 10) and best["theta"] == 10
        bests.append(f"{title} {best['lam']:g}, {best['theta']:g}, {best['mu']:g}")
    parts = {
        "matter": 2 * sum(matters.values()) > len(matters),
        "best": 2 * sum(usual.values()) > len(usual),
    }
    evidence = [
        f"lam and theta both matter more than mu on {_count(matters)} data sets.",
        f"The best AP has lam of 1 or 10 and theta = 10 on {_count(usual)}.",
        f"Best lam, theta, mu: {'; '.join(bests)}.",
    ]
    rule = (
        "A parameter's effect is the range of AP over its values, averaged over the other two. "
        "Each half of the claim must be true on more than half of the data sets."
    )
    claim = "lam and theta matter more than mu, and lam of 1 or 10 with theta = 10 is usually best."
    return Verdict("e", claim, _judge(parts) if bests else UNKNOWN, rule, evidence if bests else [])


def _converges(findings: Findings) -> Verdict:
    histories = {
        f"{findings.data[dataset].title} repeat {repeat}": np.array(trial.objective)
        for dataset in findings.datasets
        for repeat, trial in enumerate(findings.best_trials(ACCESS, dataset))
        if len(trial.objective) > 1
    }
    rises = {where: float(np.max(np.diff(J) / J[:-1])) for where, J in histories.items()}
    falls = {where: rise <= 0 for where, rise in rises.items()}
    settles = {where: len(J) <= SETTLED_BY for where, J in histories.items()}
    evidence = []
    if histories:
        largest = (
            f" The largest rise is {max(rises.values()):.1%}." if not all(falls.values()) else ""
        )
        evidence = [
            f"J never rises in {_count(falls)} fits.{largest}",
            f"{_count(settles)} fits stop within {SETTLED_BY} rounds.",
        ]
    both = {where: falls[where] and settles[where] for where in histories}
    rule = (
        f"Each repeat at the best-AP setting stops within {SETTLED_BY} rounds, and J never rises."
    )
    return Verdict(
        "f",
        f"J falls steadily, and settles within {SETTLED_BY} rounds.",
        _judge(both),
        rule,
        evidence,
    )


def verdicts(findings: Findings) -> list[Verdict]:
    judges = (
        _beats_every_method,
        _beats_all_features,
        _graphs_help,
        _improves_with_ratio,
        _sensitivity,
        _converges,
    )
    return [judge(findings) for judge in judges]
