"""A store made when a file was read differently."""

import sqlite3
from contextlib import closing

import pytest

import accessmfs
from accessmfs import load_dataset


@pytest.mark.filterwarnings("ignore::accessmfs.errors.Note")
def test_data_that_now_reads_differently_is_recomputed_and_old_trials_stay(cases):
    shared = {
        "methods": ["correlation"],
        "n_features": 1,
        "repeats": 2,
        "workers": 1,
        "out": "store",
    }
    path = cases / "ticks.csv"
    before = load_dataset(path, -1)
    before.X[:, -1] = 1  # d777bc4 filled the blanks of "member" with its mean

    def trials():
        with closing(sqlite3.connect(next(old.folder.glob("*.sqlite")))) as store:
            return set(store.execute("select * from trials"))

    old = accessmfs.sweep(datasets={"ticks": before}, **shared)
    stored = trials()
    new = accessmfs.sweep(datasets=[path], dataset={"labels": -1}, **shared)
    assert new.plan.left.sum() == len(stored) > 0
    assert stored < trials()
    assert not new.best["mean"].equals(old.best["mean"])
    assert accessmfs.sweep(datasets={"ticks": before}, dry_run=True, **shared).plan.left.sum() == 0
