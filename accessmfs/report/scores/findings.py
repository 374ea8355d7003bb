"""The stored results that one report covers."""

from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from accessmfs import published
from accessmfs.evaluation.names import METRICS
from accessmfs.experiment.store.records import Method, Protocol, Study, describe_point
from accessmfs.experiment.store.results import Results
from accessmfs.experiment.store.trials import Store
from accessmfs.numerics.arrays import Array
from accessmfs.report.scores.scope import ACCESS, Request, Scope, counted, listing

TUNINGS = ("oracle", "validation")
KINDS = {
    "paper": "in the paper",
    "standard": "standard selector",
    "original": "this project's own",
    "reference": "simple reference",
    "user": "your own",
}
_PAPERS_CLASSES_WITH_CODE = ("AccessMFS", "SFSBLL", "SMDRMRC", "UAFSBH")


class Cell(NamedTuple):
    mean: float
    std: float
    values: Array  # one for each repeat


def _kind(method: Method) -> str:
    """One of KINDS. It goes by the class, as a user may run a built-in under another name."""
    has_code = method.status in ("authors_code", "third_party_code")
    if has_code and method.target.rpartition(".")[2] not in _PAPERS_CLASSES_WITH_CODE:
        return "standard"
    return method.status if method.status in KINDS else "paper"


def is_preselected(study: Study) -> bool:
    """Whether its few settings are those that won on the test rows, as in experiment=tables."""
    return bool(study.method.shortlist) and study.tuning == "oracle"


def _is_tuned(study: Study) -> bool:
    return len(study.points) > 1 or is_preselected(study)


class Findings:
    """Results at one ratio and feature count. A cell counts only once its whole grid is in."""

    def __init__(self, store: Store, request: Request = Request()) -> None:  # noqa: B008
        scope = Scope(store.studies(), request)
        self.store, self.runs, self.notes = store, store.runs(), scope.notes
        self.studies, self.every_setting = scope.studies, scope.every_setting
        self.methods, self.datasets, self.focus = scope.methods, scope.datasets, scope.focus
        self.methods_were_named = request.methods is not None
        studies = list(self.studies.values())
        self.ratio, self.protocol = studies[0].ratio, studies[0].protocol
        self.data = {study.data.name: study.data for study in studies}
        self.n_features = {study.data.name: study.n_features for study in studies}
        self.method = {study.method.name: study.method for study in studies}
        self.kind = {name: _kind(method) for name, method in self.method.items()}
        self._titles = Counter(method.title for method in self.method.values())
        # Whatever the last sweep asked for, both tunings are read as far as their trials exist.
        self.results = {
            key: Results(store, replace(study, tuning="both"))
            for key, study in self.studies.items()
        }
        self._cells: dict[tuple[str, str, str, str], Cell | None] = {}
        self.untuned = {study.method.name for study in studies if study.tuning == "none"}
        if titles := ", ".join(sorted(self.method[name].title for name in self.untuned)):
            self.notes.append(f"Run with tuning=none, so not tuned in any table: {titles}.")
        self.notes += filter(None, map(self._failures, self.methods))
        self.tunings = self._measured_tunings()
        is_access = self.focus == ACCESS and self.kind[ACCESS] == "paper"
        self.papers_data = [
            name
            for name in self.datasets
            if is_access and self.data[name].kind == "published" and (ACCESS, name) in self.studies
        ]  # the paper's claims are judged on these alone, and not at all if there are none
        if not all(map(self.at_papers_setting, self.papers_data)):
            self.notes.append(
                f"The published figures are for ratio {published.RATIO}, {published.N_FEATURES} "
                "features and the paper's protocol, and these results are not."
            )
        if few := dict.fromkeys(s.method.title for s in studies if is_preselected(s)):
            self.notes.append(
                f"Only a few chosen settings of the grid were fitted for {listing(few)}. They "
                "count as tuned on the test rows, and the times and grid sizes are theirs alone."
            )
        for data in self.data.values():
            if data.splitting and self.protocol.split != "given":
                same = " Its repeats share one cut, so their spread says little." * bool(data.time)
                self.notes.append(f"{data.title} is split {data.splitting}.{same}")

    def _failures(self, method: str) -> str:
        failed = [
            (dataset, point, error)
            for dataset in self.datasets
            if (results := self.results.get((method, dataset)))
            for point, error in results.failures()
        ]
        if not failed:
            return ""
        datasets = listing(dict.fromkeys(self.data[name].title for name, _, _ in failed))
        _, point, error = failed[0]
        return (
            f"{counted(len(failed), 'trial')} of {self.title(method)} failed, on {datasets}, and a "
            f"cell needs its whole grid. The first{f', at {describe_point(point)}' * bool(point)}: "
            f"{error}"
        )

    def _measured_tunings(self) -> tuple[str, ...]:
        """Those under which some grid has been searched, the one without test labels first."""
        grids = [key for key, study in self.studies.items() if _is_tuned(study)]
        found = [t for t in TUNINGS[::-1] if any(self.cell(*key, "MaF", t) for key in grids)]
        return tuple(found) or ("none",)

    @property
    def ranked(self) -> list[str]:
        """The methods in the statistics. Access-MFS's ablations are left out by default."""
        if self.focus != ACCESS or self.methods_were_named:
            return self.methods
        return [name for name in self.methods if name not in published.ABLATIONS]

    def at_papers_setting(self, dataset: str) -> bool:
        setting = self.ratio, self.n_features[dataset], replace(self.protocol, seed=0)
        return setting == (published.RATIO, published.N_FEATURES, Protocol())

    def cell(self, method: str, dataset: str, metric: str, tuning: str) -> Cell | None:
        key = (method, dataset, metric, tuning)
        if key not in self._cells:
            results = self.results.get((method, dataset))
            if results and is_preselected(self.studies[method, dataset]) and tuning != "oracle":
                return None  # even a single setting was chosen on test rows
            choice = results.choose(tuning, metric) if results else None
            cell = choice and choice.complete and Cell(choice.mean, choice.std, choice.values)
            self._cells[key] = cell if cell and cell.mean == cell.mean else None
        return self._cells[key]

    def mean(self, method: str, dataset: str, metric: str, tuning: str) -> float | None:
        cell = self.cell(method, dataset, metric, tuning)
        return cell.mean if cell else None

    def published(self, table: int, method: str, dataset: str, metric: str) -> float | None:
        is_the_papers = self.data[dataset].kind == "published" and self.kind[method] != "user"
        return published.figures().get((table, method, dataset, metric)) if is_the_papers else None

    def title(self, method: str) -> str:
        title = self.method[method].title
        return title if self._titles[title] == 1 else f"{title} ({method})"

    def label(self, method: str) -> str:
        """The title, with a dagger on a reconstruction."""
        dagger = "†" if self.method[method].status == "reconstruction" else ""
        stands_out = method in self.untuned and self.tunings != ("none",)
        return self.title(method) + dagger + (" (untuned)" if stands_out else "")

    def heading(self, tuning: str, methods: list[str]) -> str:
        """What a table of these methods may be said to show."""
        grids = [key for key, s in self.studies.items() if key[0] in methods and _is_tuned(s)]
        is_tuned = tuning != "none" and any(self.cell(*key, "MaF", tuning) for key in grids)
        has_only_gaps = grids and not any(
            self.cell(name, dataset, "MaF", tuning) for name in methods for dataset in self.datasets
        )
        return f"{tuning} tuning" if is_tuned or (has_only_gaps and tuning != "none") else "untuned"

    def grid_means(self, dataset: str, metric: str) -> tuple[dict[str, list[Any]], Array] | None:
        """The focus's grid, averaged over repeats, along the axes that have several values."""
        results = self.results.get((self.focus, dataset))
        if not results or results.study.method.shortlist or not results.test.done.all():
            return None
        grid = {key: axis for key, axis in results.study.method.grid.items() if len(axis) > 1}
        means = results.test.scores[:, :, METRICS.index(metric)].mean(axis=1)
        if np.isnan(means).any():
            return None
        return grid, means.reshape([len(axis) for axis in grid.values()])
