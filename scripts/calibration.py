"""How often the answers are wrong on generated tables whose truth is known.

    python scripts/calibration.py       # 200 tables of each kind, without and with a signal
    python scripts/calibration.py 20

It prints the table of docs/answers.md. Each table is seeded by its number, and none is left out.
"""

import sys
import warnings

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
_FRESH = 4000  # rows on which the true skill is measured


def _walk(rng: np.random.Generator, shape: tuple[int, ...], memory: float) -> np.ndarray:
    """Each row is like the one before, and has a variance of 1."""
    values = rng.normal(size=shape)
    for row in range(1, len(values)):
        values[row] = memory * values[row - 1] + np.sqrt(1 - memory**2) * values[row]
    return values


def _rows(
    kind: str, rng: np.random.Generator, n: int, d: int, size: int, signal: bool
) -> pd.DataFrame:
    """The label is a hidden cause, which has the table's kind of dependence, plus any signal."""
    units = np.arange(n) // (size if kind in ("grouped", "copied") else 1)
    X, hidden = rng.normal(size=(n, d))[units], rng.normal(size=n)[units]
    if kind == "grouped":
        X = 0.9 * X + 0.44 * rng.normal(size=(n, d))
    if kind == "drifting":
        X, hidden = np.cumsum(X, axis=0), _walk(rng, (n,), 1 - 1 / (10 * size))
        if signal:
            X[:, :2] = _walk(rng, (n, 2), 0.7)
    table = pd.DataFrame(X.round(3), columns=[f"x{j}" for j in range(d)])
    table["y"] = (hidden + signal * 1.2 * (X[:, 0] + X[:, 1]) > 0).astype(int)
    if kind == "grouped":
        table["unit"] = [f"u{unit}" for unit in units]
    if kind == "drifting":
        return table.assign(day=np.arange(n))
    return table.iloc[rng.permutation(n)].reset_index(drop=True)


def trial(kind: str, signal: bool, seed: int) -> dict[str, float]:
    """Whether anything was claimed, and how far the reported skill is above that on fresh rows."""
    rng = np.random.default_rng([list(KINDS).index(kind), signal, seed])
    n, d, size = (int(rng.integers(*span)) for span in ((300, 601), (6, 21), (2, 9)))
    table = _rows(kind, rng, n, d, size, signal)
    while min(table.y.sum(), n - table.y.sum()) < 10:  # a label must vary to be asked about
        table = _rows(kind, rng, n, d, size, signal)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Note)
        options = {"method": "additive", "n_features": "auto", "workers": 1}
        answers = select(table, labels="y", **options, **KINDS[kind])
    claims = [answers.verdict == "better than random", answers.labels.verdict[0] == "predicted"]
    if not signal:
        return {"claimed": any(claims)}
    fresh = pd.concat(_rows(kind, rng, n, d, size, signal) for _ in range(_FRESH // n))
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
