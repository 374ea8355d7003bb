"""Measures the differences that premise.py names, and gives claims (g) to (j) their verdicts."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from accessmfs.experiment.store.records import Study
from accessmfs.experiment.store.results import Results
from accessmfs.experiment.store.trials import Store
from accessmfs.numerics.arrays import Array
from accessmfs.published import RATIO
from accessmfs.report.claims import departures
from accessmfs.report.claims.premise import (
    CLAIMS,
    CONDITIONS,
    FIXED_GRAPH,
    RULE,
    Condition,
    Contrast,
    Term,
    judge,
)
from accessmfs.report.claims.verdict import Verdict
from accessmfs.report.scores.findings import Findings, is_preselected
from accessmfs.report.scores.protocols import differences
from accessmfs.report.scores.scope import ACCESS, CORRELATION, RANDOM, listing
from accessmfs.report.scores.statistics import interval

_ALWAYS_SHOWN = (FIXED_GRAPH, "lffs", CORRELATION, RANDOM)


class Difference(NamedTuple):
    contrast: Contrast
    by_split: dict[str, Array]  # for each data set

    @property
    def means(self) -> Array:
        return np.array([values.mean() for values in self.by_split.values()])

    @property
    def interval(self) -> tuple[float, float, float]:
        return interval(self.means)


def signed(mean: float, low: float, high: float) -> str:
    ends = f" ({low:+.4f} to {high:+.4f})" if low == low else ""
    return f"{mean:+.4f}{ends}"


class Premise:
    """The scores of a store's methods under each condition, with settings chosen by validation."""

    def __init__(self, findings: Findings, store: Store) -> None:
        self.datasets, self.runs = findings.papers_data, store.runs()
        self._baseline = findings.protocol.baseline
        studies = [
            study
            for study in store.studies()
            if study.data.name in self.datasets
            and study.data == findings.data[study.data.name]
            and study.n_features == findings.n_features[study.data.name]
            and study.protocol.baseline == self._baseline
            and (study.method.name in findings.methods or not findings.methods_were_named)
            and not is_preselected(study)
        ]
        self.method = {study.method.name: study.method for study in studies}
        self._store, self._results = store, dict[tuple, Results]()
        self._studies = {
            (s.method.name, s.protocol.condition, s.ratio, s.data.name): s for s in studies
        }
        # Of a large sweep at one ratio and under one condition, only a few methods say anything.
        varied = {s.method.name for s in studies if s.protocol.condition or s.ratio != RATIO}
        names = [name for name in self.method if name in (*varied, ACCESS, *_ALWAYS_SHOWN)]
        self.shown = sorted(
            names, key=lambda name: (not name.startswith(ACCESS), name not in _ALWAYS_SHOWN, name)
        )
        self.differences = {
            letter: [found for c in contrasts(self.shown) if (found := self._measured(c)).by_split]
            for letter, (_, _, contrasts) in CLAIMS.items()
        }
        self.verdicts = list(map(self._verdict, CLAIMS))
        self.mean_scores = self._mean_scores()

    def label(self, name: str) -> str:
        return self.method[name].title + "†" * (self.method[name].status == "reconstruction")

    def _study(self, term: Term, dataset: str) -> Study | None:
        return self._studies.get((term[0], term[1].options, term[1].ratio, dataset))

    def scores(self, term: Term, dataset: str, measure: str = "AP") -> Array | None:
        """One for each split."""
        if not (study := self._study(term, dataset)):
            return None
        if (term, dataset) not in self._results:
            self._results[term, dataset] = Results(self._store, replace(study, tuning="validation"))
        choice = self._results[term, dataset].choose("validation", measure)
        return choice.values if choice and choice.complete and choice.mean == choice.mean else None

    def _measured(self, contrast: Contrast) -> Difference:
        """A method must have the same settings to choose from under the conditions compared."""
        terms, by_split = [*contrast.added, *contrast.subtracted], {}
        for dataset in self.datasets:
            scores = [self.scores(term, dataset, contrast.measure) for term in terms]
            studies = [study for term in terms if (study := self._study(term, dataset))]
            grids = {(s.method.name, s.method.version, *sorted(s.point_keys)) for s in studies}
            found = [values for values in scores if values is not None]
            if len(found) == len(terms) and len(grids) == len(dict(terms)):
                signs = np.repeat([1, -1], [len(contrast.added), len(contrast.subtracted)])
                by_split[dataset] = signs @ [values[: min(map(len, found))] for values in found]
        return Difference(contrast, by_split)

    def _departures(self, letter: str, deciding: list[Difference]) -> Iterator[str]:
        studies = [
            study
            for contrast, by_split in deciding
            for term in (*contrast.added, *contrast.subtracted)
            for dataset in by_split
            if (study := self._study(term, dataset))
        ]
        yield from departures.of_setting(studies)
        yield from differences(replace(self._baseline, seed=0))
        datasets = {study.data.name for study in studies}
        whole = sum(len(found.by_split) == len(datasets) for found in deciding)
        if whole < (needed := sum(c.decides for c in CLAIMS[letter][2]([ACCESS]))):
            yield f"{whole} of the {needed} comparisons in full"
        if any(study.method.name == ACCESS and len(study.points) == 1 for study in studies):
            yield "no tuning"

    def _verdict(self, letter: str) -> Verdict:
        claim, rule = CLAIMS[letter][0], f"{CLAIMS[letter][1]} {RULE}"
        if not (
            deciding := [found for found in self.differences[letter] if found.contrast.decides]
        ):
            return Verdict.unmeasured(letter, claim, rule)
        table = [["Difference", "mean (95% interval)", "sets above zero"]]
        for found in deciding:
            group, name = found.contrast[:2]
            title = group if name == ACCESS else f"{self.label(name)}: {group}"
            above = f"{(found.means > 0).sum()} of {len(found.means)}"
            table.append([title, signed(*found.interval), above])
        evidence = " ".join(f"{title}: {value}." for title, value, _ in table[1:])
        verdict = judge([found.interval for found in deciding])
        reasons = list(self._departures(letter, deciding))
        scope = (
            f"This is not the whole test of the claim: it has {listing(reasons)}."
            if reasons
            else ""
        )
        return Verdict(letter, claim, verdict, rule, evidence, table).withheld(scope)

    def _mean_scores(self) -> dict[Condition, dict[str, float]]:
        """The mean AP over the data sets, by condition and method, where all of them have one."""
        means: dict[Condition, dict[str, float]] = defaultdict(dict)
        for name, condition in ((m, c) for c in CONDITIONS for m in self.shown):
            found = [self.scores((name, condition), dataset) for dataset in self.datasets]
            if len(known := [values.mean() for values in found if values is not None]) == len(
                found
            ):
                means[condition][name] = float(np.mean(known))
        return dict(means)
