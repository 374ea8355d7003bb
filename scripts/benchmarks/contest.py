"""Selectors against LightGBM's gain importances on ordinary tables, scored by LightGBM.

    python -m scripts.benchmarks.contest TABLES [--cache FILE] [--also FILE.py:FUNCTION]

TABLES holds NAME.csv.xz files, with the labels last, and a SOURCES.csv with the columns `name` and
`labels` (their number). docs/own-selectors.md has the rules. It needs the `bench` extra.
"""

import argparse
import csv
import hashlib
import os
import runpy
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sklearn.metrics import roc_auc_score
from threadpoolctl import threadpool_limits

from accessmfs import load_dataset, selectors
from accessmfs.data.scaling import scale
from accessmfs.errors import Note
from accessmfs.numerics.arrays import Array, to_dense
from scripts.benchmarks.measure import Rows

COUNTS, MOST_ROWS, LABELLED_SHARE = (4, 8, 16), 6000, 0.4
# Additive was designed on these, and on no others of the twelve.
DESIGN = ("cervical", "enzyme", "german_credit", "letter", "segment", "thyroid")
_MODEL = {"objective": "binary", "learning_rate": 0.05, "num_leaves": 15}
_QUIET = {"num_threads": 1, "verbose": -1, "force_col_wise": True}


class Task(NamedTuple):
    X: Array
    Y: Array
    labelled: int  # so many rows, which come first, show their labels
    seed: int

    @property
    def visible(self) -> Array:
        return np.where(np.arange(len(self.Y))[:, None] < self.labelled, self.Y, -1)


Method = Callable[[Task], Sequence[Array]]  # the features that it keeps, for each of COUNTS


def tasks(X: Array, Y: Array, seeds: Sequence[int]) -> Iterator[Task]:
    for seed in seeds:
        rows = np.random.default_rng(seed).permutation(np.flatnonzero((Y >= 0).all(axis=1)))
        rows = rows[:MOST_ROWS]
        yield Task(scale(to_dense(X[rows])), Y[rows], round(LABELLED_SHARE * len(rows)), seed)


def _models(task: Task, kept: Array) -> Iterator:
    """One for each label that has both values among the labelled rows, with that label."""
    import lightgbm

    X = task.X[: task.labelled, kept]
    for y in task.Y.T:
        if np.ptp(y[: task.labelled]):
            yield lightgbm.train(_MODEL | _QUIET, lightgbm.Dataset(X, y[: task.labelled]), 100), y


class Scores:
    """LightGBM's mean AUC on a task's hidden rows. Each is kept in `cache`, so a run can resume."""

    def __init__(self, cache: Path | None = None) -> None:
        self._cache = cache
        lines = cache.read_text().splitlines(True) if cache and cache.exists() else []
        self._known = {line[:64]: float(line[64:]) for line in lines if line.endswith(" \n")}

    def __call__(self, task: Task, kept: Array) -> float:
        kept, hidden = np.sort(kept), slice(task.labelled, None)
        parts = (
            repr((_MODEL, task.labelled)).encode(),
            task.X[:, kept].tobytes(),
            task.Y.tobytes(),
        )
        if (key := hashlib.sha256(b"".join(parts)).hexdigest()) not in self._known:
            areas = [
                roc_auc_score(y[hidden], model.predict(task.X[hidden, kept], num_threads=1))
                for model, y in _models(task, kept)
                if np.ptp(y[hidden])
            ]
            self._known[key] = float(np.mean(areas))
            if self._cache:
                with self._cache.open("a") as stream:
                    stream.write(f"\n{key} {self._known[key]!r} \n")  # a cut line is skipped
        return self._known[key]


def _prefixes(order: Array) -> list[Array]:
    return [order[:count] for count in COUNTS]


def gain(task: Task) -> list[Array]:
    models = _models(task, np.arange(task.X.shape[1]))
    gains = np.array([model.feature_importance("gain") for model, _ in models])
    shares = gains / gains.sum(axis=1, keepdims=True).clip(1e-300)
    return _prefixes(np.argsort(-shares.sum(axis=0), kind="stable"))


def fitted(name: str, task: Task) -> list[Array]:
    cls, d = getattr(selectors, name), task.X.shape[1]
    seeded = {"random_state": task.seed} if "random_state" in cls().get_params() else {}

    def order(count: int) -> Array:
        return cls(min(count, d), **seeded).fit(task.X, task.visible).order_

    if cls.depends_on_n_features:
        return [order(count)[:count] for count in COUNTS]
    return _prefixes(order(max(COUNTS)))


def from_file(place: str) -> Method:
    """`FILE.py:FUNCTION`, which takes the labelled X and Y and a count, and gives a ranking."""
    path, _, name = place.rpartition(":")
    rank = runpy.run_path(path)[name]
    return lambda task: _prefixes(
        rank(task.X[: task.labelled], task.Y[: task.labelled].astype(float), max(COUNTS))
    )


METHODS: dict[str, Method] = {
    "Additive": partial(fitted, "Additive"),
    "LightGBM's gain": gain,
    "Distilled": partial(fitted, "Distilled"),
    "Forward": partial(fitted, "ForwardSelection"),
    "Access-MFS": partial(fitted, "AccessMFS"),
    "Random": partial(fitted, "RandomRanking"),
    "All features": lambda task: [np.arange(task.X.shape[1])],
}


def read_tables(folder: Path, names: Sequence[str] = ()) -> Iterator[tuple[str, Array, Array]]:
    with (folder / "SOURCES.csv").open(encoding="utf-8") as stream:
        for row in csv.DictReader(stream):
            if not names or row["name"] in names:
                data = load_dataset(folder / f"{row['name']}.csv.xz", -int(row["labels"]))
                yield row["name"], data.X, data.Y


def _measure(method: Method, task: Task, score: Scores) -> tuple[float, float]:
    started = time.process_time()
    choices = method(task)
    seconds = time.process_time() - started
    return float(np.mean([score(task, kept) for kept in choices])), seconds


def contest(
    folder: Path | None = None,
    methods: dict[str, Method] = METHODS,
    names: Sequence[str] = (),
    seeds: Sequence[int] = (0, 1),
    cache: Path | None = None,
) -> Rows:
    """Mean AUC by table. By default the tables are in tables/, beside $ACCESSMFS_DATA."""
    folder = folder or Path(os.environ["ACCESSMFS_DATA"]).resolve().parent / "tables"
    score, seconds = Scores(cache), []
    areas: dict[str, Array] = {}
    yield "Table", *methods, "First method's time over the second's"
    for name, X, Y in read_tables(folder, names):
        drawn = list(tasks(X, Y, seeds))
        for method in methods.values() if not areas else ():
            method(drawn[0])  # imports and compiling are not timed
        found = np.array([[_measure(m, task, score) for m in methods.values()] for task in drawn])
        areas[name], times = found.mean(axis=0).T
        seconds.append(times)
        yield name, *(f"{area:.4f}" for area in areas[name]), f"{times[0] / times[1]:.2f}"
    for title, group in (
        ("Mean, design tables", [name for name in areas if name in DESIGN]),
        ("Mean, the others", [name for name in areas if name not in DESIGN]),
        ("Mean, all", list(areas)),
    ):
        if group:
            yield title, *(f"{area:.4f}" for area in np.mean([areas[n] for n in group], 0)), ""
    yield "Median processor time, s", *(f"{time:.3f}" for time in np.median(seconds, axis=0)), ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", type=Path)
    parser.add_argument("--only", nargs="+", default=(), metavar="NAME", help="some of the tables")
    parser.add_argument("--splits", type=int, default=2)
    parser.add_argument("--cache", type=Path, help="a file in which to keep LightGBM's scores")
    parser.add_argument("--also", metavar="FILE.py:FUNCTION", help=from_file.__doc__)
    given = parser.parse_args()
    methods = METHODS | ({Path(given.also).name: from_file(given.also)} if given.also else {})
    warnings.simplefilter("ignore", Note)
    with threadpool_limits(1):
        for row in contest(given.tables, methods, given.only, range(given.splits), given.cache):
            print("| " + " | ".join(row) + " |", flush=True)


if __name__ == "__main__":
    main()
