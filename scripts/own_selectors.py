"""Measure Forward and Distilled beyond the paper's protocol, for docs/own-selectors.md.

    python scripts/own_selectors.py unlabelled   # what they add; unseen rows; a linear classifier
    python scripts/own_selectors.py other_sets   # public sets that played no part in the design

Both use the default five splits at ratio 0.4, and print mean AP as a Markdown table. The second
reads the files in formats/ beside $ACCESSMFS_DATA.
"""

import os
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from accessmfs import Dataset, evaluate, load_dataset, published
from accessmfs.data.sources import usual_count
from accessmfs.errors import Note
from accessmfs.evaluation.classifiers import build_classifier
from accessmfs.evaluation.folds import Split
from accessmfs.experiment.execution.trial import TrialRunner
from accessmfs.experiment.plugins.methods import resolve_method
from accessmfs.experiment.store.records import TEST, Protocol

RATIO, REPEATS = 0.4, 5
OTHER_SETS = {
    **{"emotions": "emotions.arff", "birds": "birds-train.arff", "yeast": "Yeast.arff.bz2"},
    **{"genbase": "genbase.arff", "cal500": "cal500.arff", "flags": "flags.arff"},
    "tmc2007": "tmc2007-500.arff",
}


def _splits(bench: TrialRunner) -> Iterator[tuple[Split, int]]:
    for repeat in range(REPEATS):
        yield bench.split(RATIO, repeat, TEST), bench.seeds(RATIO, repeat)["selector"]


def _kept(bench: TrialRunner, name: str, split: Split, seed: int) -> np.ndarray:
    method, count = resolve_method(name), usual_count(bench.features.source.shape[1])
    order = bench.fit(method, method.params, split, count, seed).order
    return order if method.keeps_all else order[:count]


def _seeing_only(data: Dataset, rows: np.ndarray, name: str, split: Split, seed: int) -> np.ndarray:
    """The selection made when the other rows are not there at all, even for scaling."""
    bench = TrialRunner(Dataset(data.X[rows], data.Y[rows], [], []), Protocol())
    labelled = np.flatnonzero(np.isin(rows, split.labelled))
    return _kept(bench, name, Split(labelled, np.empty(0, int)), seed)


def unlabelled(name: str) -> Iterator[dict[str, float]]:
    data = load_dataset(name)
    bench = TrialRunner(data, Protocol())

    def linear(kept: np.ndarray, split: Split) -> float:
        X, (known, test) = bench.features.source[:, np.sort(kept)], split
        scores = (
            build_classifier("binary_relevance").fit(X[known], data.Y[known]).predict_proba(X[test])
        )
        return evaluate(data.Y[test], scores)["AP"]

    for split, seed in _splits(bench):
        seen = np.union1d(split.labelled, split.held_out[::2])
        unseen, found = Split(split.labelled, split.held_out[1::2]), {}
        for method in ("distilled", "access_mfs"):
            kept = _kept(bench, method, split, seed)
            found[f"{method}, ML-kNN"] = bench.score(kept, split)["AP"]
            found[f"{method}, binary relevance"] = linear(kept, split)
            kept = _seeing_only(data, seen, method, split, seed)
            found[f"{method}, unseen rows"] = bench.score(kept, unseen)["AP"]
            found[f"{method}, unseen rows, binary relevance"] = linear(kept, unseen)
        alone = _seeing_only(data, split.labelled, "distilled", split, seed)
        found["distilled, no unlabelled rows"] = bench.score(alone, split)["AP"]
        found["distilled, no unlabelled rows, unseen rows"] = bench.score(alone, unseen)["AP"]
        yield found


def other_sets(name: str) -> Iterator[dict[str, float]]:
    folder = Path(os.environ["ACCESSMFS_DATA"]).resolve().parent / "formats"
    test = folder / "birds-test.arff" if name == "birds" else None
    bench = TrialRunner(load_dataset(folder / OTHER_SETS[name], test=test), Protocol())
    methods = ("distilled", "forward", "correlation", "access_mfs", "all_fea", "random")
    for split, seed in _splits(bench):
        yield {m: bench.score(_kept(bench, m, split, seed), split)["AP"] for m in methods}


def main() -> None:
    parts = {"unlabelled": (unlabelled, published.DATASETS), "other_sets": (other_sets, OTHER_SETS)}
    if len(sys.argv) != 2 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    warnings.simplefilter("ignore", Note)
    measure, names = parts[sys.argv[1]]
    found = [list(measure(name)) for name in names]
    print("| | " + " | ".join(names) + " | mean |\n" + "|---" * (len(names) + 2) + "|")
    for row in found[0][0]:
        means = [np.mean([repeat[row] for repeat in repeats]) for repeats in found]
        print(f"| {row} | " + " | ".join(f"{v:.4f}" for v in (*means, np.mean(means))) + " |")


if __name__ == "__main__":
    main()
