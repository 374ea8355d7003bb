"""The stored results that one report covers."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from accessmfs import published
from accessmfs.errors import InputError
from accessmfs.evaluation.names import METRICS
from accessmfs.experiment.results import Choice, Results
from accessmfs.experiment.store import Store
from accessmfs.experiment.study import Method, Outcome, Study
from accessmfs.numerics.arrays import Array

ACCESS, ALL_FEATURES, RELEASED = "access_mfs", "all_fea", "access_mfs_released"
TUNINGS = ("oracle", "validation")
_METHOD_ORDER = (ALL_FEATURES, *published.BASELINES, *published.ABLATIONS, ACCESS, RELEASED)
_PAPERS_DATA = [(name, "published") for name in published.DATASETS]
_PAPERS_CLASSES_WITH_CODE = ("AccessMFS", "SFSBLL", "SMDRMRC", "UAFSBH")
Curve = dict[float, Array]  # the mean of each metric, by feature count or ratio


def _ordered(names: Iterable[str], known: Sequence[str]) -> list[str]:
    return sorted(set(names), key=lambda name: (known.index(name) if name in known else 99, name))


def _is_beyond_the_paper(method: Method) -> bool:
    """Whether this is a built-in selector that the paper does not compare, under any name."""
    is_the_papers = method.target.rpartition(".")[2] in _PAPERS_CLASSES_WITH_CODE
    return method.status in ("original", "authors_code", "third_party_code") and not is_the_papers


class Findings:
    """Results at one ratio and feature count. A cell counts only once its whole grid is in."""

    def __init__(
        self, store: Store, ratio: float | None = None, n_features: int | None = None
    ) -> None:
        self.runs, self.notes = store.runs(), list[str]()
        everything = self._comparable(store.studies())
        studies = self._at_one_setting(everything, ratio, n_features)
        self._store, self._everything, self.ratio = store, everything, studies[0].ratio
        self.studies = {(study.method.name, study.data.name): study for study in studies}
        self.datasets = _ordered((study.data.name for study in studies), published.DATASETS)
        self.methods = _ordered((study.method.name for study in studies), _METHOD_ORDER)
        self.data = {study.data.name: study.data for study in studies}
        self.method = {study.method.name: study.method for study in studies}
        self.beyond_the_paper = {m.name for m in self.method.values() if _is_beyond_the_paper(m)}
        # Whatever the last sweep asked for, both tunings are read as far as their trials exist.
        self.results = {
            key: Results(store, replace(study, tuning="both"))
            for key, study in self.studies.items()
        }
        self._cells: dict[tuple[str, str, str, str], Choice | None] = {}
        self.untuned = {study.method.name for study in studies if study.tuning == "none"}
        if titles := ", ".join(sorted(self.method[name].title for name in self.untuned)):
            self.notes.append(f"Run with tuning=none, so not tuned in any table: {titles}.")
        if [(name, self.data[name].kind) for name in self.datasets] != _PAPERS_DATA:
            self.notes.append(
                "These are not the paper's eight data sets, so the verdicts speak only of the "
                "data here."
            )

    def _comparable(self, studies: list[Study]) -> list[Study]:
        """For each data set, the studies that share the latest one's data and protocol."""
        if not studies:
            raise InputError("the store holds no results yet.")
        latest = {study.data.name: (study.data, study.protocol) for study in studies}
        kept = [
            study for study in studies if latest[study.data.name] == (study.data, study.protocol)
        ]
        if len(kept) < len(studies):
            self.notes.append(
                f"{len(studies) - len(kept)} earlier result(s) used other data, seeds, splits or "
                "classifiers than the latest sweep of their data set, and are left out."
            )
        return kept

    def _at_one_setting(
        self, studies: list[Study], ratio: float | None, count: int | None
    ) -> list[Study]:
        stored = sorted({(study.ratio, study.n_features) for study in studies})
        studies = [s for s in studies if ratio in (None, s.ratio) and count in (None, s.n_features)]
        if not studies:
            listing = "; ".join(f"ratio={r:g} n_features={n}" for r, n in stored)
            raise InputError(f"there are no results at that setting. Stored: {listing}.")
        ratio = _usual([study.ratio for study in studies], published.RATIO)
        studies = [study for study in studies if study.ratio == ratio]
        counts = {
            name: _usual(
                [s.n_features for s in studies if s.data.name == name], published.N_FEATURES
            )
            for name in {study.data.name for study in studies}
        }
        return [study for study in studies if study.n_features == counts[study.data.name]]

    def cell(self, method: str, dataset: str, metric: str, tuning: str) -> Choice | None:
        key = (method, dataset, metric, tuning)
        if key not in self._cells:
            results = self.results.get((method, dataset))
            choice = results.choose(tuning, metric) if results else None
            self._cells[key] = (
                choice if choice and choice.complete and choice.mean == choice.mean else None
            )
        return self._cells[key]

    def mean(self, method: str, dataset: str, metric: str, tuning: str) -> float | None:
        choice = self.cell(method, dataset, metric, tuning)
        return choice.mean if choice else None

    def published(self, table: int, method: str, dataset: str, metric: str) -> float | None:
        is_the_papers = (
            self.data[dataset].kind == "published" and self.method[method].status != "user"
        )
        return published.figures().get((table, method, dataset, metric)) if is_the_papers else None

    def label(self, method: str) -> str:
        """The title, with a dagger on a reconstruction."""
        described = self.method[method]
        dagger = "†" if described.status == "reconstruction" else ""
        return described.title + dagger + (" (untuned)" if method in self.untuned else "")

    def best_trials(self, method: str, dataset: str, ratio: float | None = None) -> list[Outcome]:
        """Every repeat's trial at the best-AP setting, or none."""
        if (method, dataset) not in self.results:
            return []
        results, tuning = self.results[method, dataset], self.studies[method, dataset].tunings[0]
        choice = results.choose(tuning, "AP")
        points = choice.points if choice and choice.complete else []
        trials = [results.trial(point, repeat, ratio) for repeat, point in enumerate(points)]
        return [trial for trial in trials if trial] if all(trials) else []

    def feature_curve(self, method: str, dataset: str) -> Curve:
        trials = self.best_trials(method, dataset)
        counts = (
            sorted(set.intersection(*(set(trial.scores) for trial in trials))) if trials else []
        )
        return {
            count: np.mean([trial.scores[count] for trial in trials], axis=0) for count in counts
        }

    def ratio_curve(self, method: str, dataset: str) -> Curve:
        if not (study := self.studies.get((method, dataset))):
            return {}
        ratios = {s.ratio for s in self._everything if s.data == study.data} | set(
            study.curve_ratios
        )
        curve, count = {}, study.n_features
        for ratio in sorted(ratios):
            trials = self.best_trials(method, dataset, ratio)
            if trials and all(count in trial.scores for trial in trials):
                curve[ratio] = np.mean([trial.scores[count] for trial in trials], axis=0)
        return curve

    def grid_means(self, dataset: str, metric: str = "AP") -> tuple[dict[str, list], Array] | None:
        """Access-MFS's whole lam x theta x mu grid, averaged over repeats."""
        results = self.results.get((ACCESS, dataset))
        if not results or not results.test.done.all():
            return None
        grid = results.study.method.grid
        if set(grid) != {"lam", "theta", "mu"} or min(map(len, grid.values())) < 2:
            return None
        means = results.test.scores[:, :, METRICS.index(metric)].mean(axis=1)
        return (
            None
            if np.isnan(means).any()
            else (grid, means.reshape([len(v) for v in grid.values()]))
        )


def _usual(values: list, preferred: float) -> float:
    return preferred if preferred in values else Counter(values).most_common(1)[0][0]
