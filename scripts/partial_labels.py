"""Compare three ways to treat label cells that are unknown, on Enron and Medical.

    python scripts/partial_labels.py access_mfs
    python scripts/partial_labels.py access_mfs lam=10 theta=10

Each repeat labels 40% of the rows and hides 30% of their cells from the selector. Only the
ranking differs between the three ways: ML-kNN always learns from the labelled rows' full labels,
on the top 150 features, and is scored on the other rows.
"""

import argparse
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import numpy as np
import yaml
from hydra.utils import get_class

from accessmfs import InputError, MLkNN, evaluate, load_dataset
from accessmfs.data.dataset import UNLABELLED
from accessmfs.data.scaling import scale
from accessmfs.errors import Note
from accessmfs.evaluation.folds import derive_seed, draw_split

METHODS = Path(__file__).resolve().parent.parent / "configs/method"
RATIO, HIDDEN, FEATURES = 0.4, 0.3, 150
WAYS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "Known cells": lambda Y, hidden: np.where(hidden, UNLABELLED, Y),
    "Unknown as 0": lambda Y, hidden: np.where(hidden, 0, Y),
    "Rows dropped": lambda Y, hidden: np.where(hidden.any(axis=1)[:, None], UNLABELLED, Y),
    "Nothing hidden": lambda Y, hidden: Y,
}


def configured(method: str, settings: list[str]) -> Any:
    config = yaml.safe_load((METHODS / f"{method}.yaml").read_text("utf-8"))
    params = {
        key: value
        for key, value in config.items()
        if key not in ("_target_", "title", "grid", "defaults")
    }
    if "defaults" in config:
        raise SystemExit(f"{method} builds on another config; name that one, with settings.")
    params |= {key: yaml.safe_load(value) for key, value in (s.split("=", 1) for s in settings)}
    return get_class(config["_target_"])(n_features=FEATURES, **params)


def one_repeat(selector: Any, X: Any, Y: np.ndarray, repeat: int) -> dict[str, float]:
    """AP for each way; NaN where it leaves nothing to learn from. Then AP at random."""
    split = draw_split(Y, RATIO, derive_seed(0, "split", repeat))
    visible, (train, test) = split.visible_labels(Y), split
    rng = np.random.default_rng(derive_seed(0, "hidden", repeat))
    hidden = (rng.random(Y.shape) < HIDDEN) & (visible != UNLABELLED)

    def average_precision(columns: np.ndarray) -> float:
        kept = X[:, np.sort(columns[:FEATURES])]
        return evaluate(Y[test], MLkNN().fit(kept[train], Y[train]).predict_proba(kept[test]))["AP"]

    found = {}
    for way, treated in WAYS.items():
        try:
            found[way] = average_precision(selector.fit(X, treated(visible, hidden)).order_)
        except InputError as error:
            print(f"{way}, repeat {repeat}: {error}", file=sys.stderr)
            found[way] = np.nan
    return found | {"Random features": average_precision(rng.permutation(X.shape[1]))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("method", choices=sorted(path.stem for path in METHODS.glob("*.yaml")))
    parser.add_argument("settings", nargs="*", help="parameters of the method, as name=value")
    parser.add_argument("--repeats", type=int, default=10)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", Note)
    selector = configured(arguments.method, arguments.settings)
    columns = ["AP", *WAYS, "Random features", "Known - as 0 (standard error)"]
    print("| " + " | ".join(columns) + " |\n" + "|---" * len(columns) + "|")
    for name in ("enron", "medical"):
        data = load_dataset(name)
        X = scale(data.X)
        found = [one_repeat(selector, X, data.Y, repeat) for repeat in range(arguments.repeats)]
        means = np.mean([list(repeat.values()) for repeat in found], axis=0)
        gains = np.array([repeat["Known cells"] - repeat["Unknown as 0"] for repeat in found])
        cells = ["no fit" if np.isnan(mean) else f"{mean:.4f}" for mean in means]
        gain = f"{gains.mean():+.4f} ({gains.std(ddof=1) / np.sqrt(len(gains)):.4f})"
        print("| " + " | ".join([name, *cells, gain]) + " |", flush=True)


if __name__ == "__main__":
    main()
