"""Groups stay on one side of every split, and time runs forward."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from accessmfs import InputError, LabelledKFold
from accessmfs.evaluation.folds import Dependence, cross_validation, draw_split, hide_quarter

SEEDS = st.integers(0, 10**6)


def problem(seed, n=120):
    rng = np.random.default_rng(seed)
    Y = rng.integers(2, size=(n, 3))
    Y[rng.random(n) < 0.2] = -1
    return Y, rng.integers(30, size=n), rng.integers(40, size=n).astype(float), rng


@given(SEEDS, st.sampled_from([(True, False), (False, True), (True, True)]))
def test_every_kind_of_split(seed, uses):
    Y, groups, times, rng = problem(seed)
    dependence = Dependence(groups if uses[0] else None, times if uses[1] else None)
    labelled = np.flatnonzero(Y[:, 0] >= 0)
    splits = [draw_split(Y, 0.5, seed, kind, dependence) for kind in ("random", "stratified")]
    splits += [hide_quarter(labelled, seed, dependence)]
    for train, test in splits + cross_validation(Y, labelled, 5, rng, dependence):
        assert len(test) and {*train, *test} <= set(labelled)
        assert not uses[0] or set(groups[train]).isdisjoint(groups[test])
        assert not uses[1] or times[train].max() < times[test].min()


@given(SEEDS)
def test_whole_groups_come_close_to_the_ratio(seed):
    Y, groups, *_ = problem(seed)
    train, test = draw_split(Y, 0.4, seed, dependence=Dependence(groups))
    assert len(train) + len(test) == (Y[:, 0] >= 0).sum()
    assert abs(len(train) - 0.4 * (len(train) + len(test))) <= np.bincount(groups).max()


@given(SEEDS, st.booleans())
def test_labelled_k_fold_keeps_even_a_groups_unlabelled_rows_out_of_training(seed, shuffle):
    Y, groups, *_ = problem(seed)
    splitter = LabelledKFold(4, shuffle=shuffle, random_state=seed if shuffle else None)
    folds = list(splitter.split(Y, Y, [f"g{group}" for group in groups]))
    assert sorted(np.concatenate([test for _, test in folds])) == list(np.flatnonzero(Y[:, 0] >= 0))
    for train, test in folds:
        assert list(train) == list(np.flatnonzero(~np.isin(groups, groups[test])))


def test_too_few_groups():
    Y = np.ones((10, 1))
    with pytest.raises(InputError, match="2 group"):
        list(LabelledKFold(3).split(Y, Y, [0, 1] * 5))
    with pytest.raises(InputError, match="same group"):
        draw_split(Y, 0.5, 0, dependence=Dependence(np.zeros(10, int)))
