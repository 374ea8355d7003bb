"""How often the answers are wrong on generated tables whose truth is known.

    python scripts/calibration.py       # 200 tables of each kind, without and with a signal
    python scripts/calibration.py 20

It prints the table of docs/answers.md. Each table is seeded by its number, and none is left out.
"""

import sys
import warnings
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from accessmfs import Note, select

KINDS = {
    "independent": {},
    "grouped": {"groups": "unit"},
    "copied": {},
    "drifting": {"time": "day"},
}
_FRESH, _HORIZON = 4000, 80  # rows that measure the true skill; how far a drifting table goes on


def _walk(steps: np.ndarray, memory: float, start: Any) -> np.ndarray:
    """Each row is like the one before. With a memory below 1, the variance stays at 1."""
    values = np.empty(steps.shape)
    for row, step in enumerate(steps * (np.sqrt(1 - memory**2) or 1)):
        start = values[row] = memory * start + step
    return values


def _rows(
    kind: str, rng: np.random.Generator, shape: tuple[int, int, int], signal: bool, last: Any = None
) -> pd.DataFrame:
    """The label is a hidden cause, which has the table's kind of dependence, plus any signal.

    A drifting table goes on from the row `last`.
    """
    n, d, size = shape
    units = np.arange(n) // (size if kind in ("grouped", "copied") else 1)
    X, hidden = rng.normal(size=(n, d))[units], rng.normal(size=n)[units]
    if kind == "grouped":
        X = 0.9 * X + 0.44 * rng.normal(size=(n, d))
    if kind == "drifting":
        start = rng.normal(size=d + 1) if last is None else last.to_numpy(float)
        hidden = _walk(hidden, 1 - 1 / (10 * size), start[d])
        for j in range(d):  # random walks, but for the drivers
            X[:, j] = _walk(X[:, j], 0.7 if signal and j < 2 else 1, start[j])
    table = pd.DataFrame(X.round(3)).add_prefix("x").assign(hidden=hidden)
    table["y"] = (hidden + signal * 1.6 * (X[:, 0] + X[:, 1]) > 0).astype(int)
    if kind == "grouped":
        table["unit"] = [f"u{unit}" for unit in units]
    if kind == "drifting":
        return table.assign(day=np.arange(n))
    return table.iloc[rng.permutation(n)].reset_index(drop=True)


def trial(kind: str, signal: bool, seed: int) -> dict[str, float]:
    """Whether anything was claimed, and how far the reported skill is above that on fresh rows."""
    rng = np.random.default_rng([list(KINDS).index(kind), signal, seed])
    n, d = int(rng.integers(400, 701)), int(rng.integers(6, 21))
    size = int(rng.integers(2, 5 if kind == "copied" else 11))  # of a group, or of a drift's memory
    table = _rows(kind, rng, (n, d, size), signal)
    while min(table.y.sum(), n - table.y.sum()) < 10:  # a label must vary to be asked about
        table = _rows(kind, rng, (n, d, size), signal)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Note)
        options = {"method": "additive", "n_features": "auto", "workers": 1}
        answers = select(table.drop(columns="hidden"), labels="y", **options, **KINDS[kind])
    claims = [answers.verdict == "better than random", answers.labels.verdict[0] == "predicted"]
    if not signal:
        return {"claimed": any(claims)}
    shape, last = (_HORIZON, d, size), table.iloc[-1, : d + 1]
    fresh = pd.concat(_rows(kind, rng, shape, signal, last) for _ in range(_FRESH // _HORIZON))
    errors = (answers.predict_proba(fresh).y.to_numpy() - fresh.y.to_numpy()) ** 2
    skill = 1 - errors.mean() / ((table.y.mean() - fresh.y) ** 2).mean()
    return {"claimed": all(claims), "reported": answers.check.skill[0], "fresh": skill}


def calibration(kind: str, tables: int, workers: int = 1) -> dict[str, float]:
    noise, planted = (
        pd.DataFrame(
            Parallel(workers)(delayed(trial)(kind, signal, s) for s in range(tables))
        ).mean()
        for signal in (False, True)
    )
    return {"false": noise.claimed, "found": planted.claimed, **planted.drop("claimed")}


def main(tables: int = 200, workers: int = -1) -> None:
    print("| Rows | No signal: claimed | Signal: found | Reported skill | On fresh rows |")
    print("|---|---|---|---|---|")
    for kind, options in KINDS.items():
        name = kind + "".join(f", with `{option}=`" for option in options)
        cells = "{false:.1%} | {found:.1%} | {reported:.3f} | {fresh:.3f}"
        print(f"| {name} | {cells.format(**calibration(kind, tables, workers))} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
