"""Rows of which only some labels are known."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

from accessmfs import AccessMFS, InputError, Selector
from accessmfs.data.label_matrix import checked_labels
from accessmfs.errors import Note
from accessmfs.evaluation.folds import draw_split
from accessmfs.numerics.features import Features
from accessmfs.selectors import SFAM, Correlation
from accessmfs.selectors.base import fit_unshared
from accessmfs.selectors.problem import Problem
from tests.support import dense_access_mfs as dense
from tests.support.problems import make_problem, relative_error


def partial_problem(share=0.3, **sizes):
    X, Y = make_problem(**sizes)
    return X, np.where(np.random.RandomState(1).rand(*Y.shape) < share, -1, Y)


@pytest.mark.parametrize("params", [{}, {"theta": 10, "mu": 10}, {"mu": 0}, {"theta": 0}])
def test_access_mfs_matches_a_dense_solve_over_cells(params):
    X, Y = partial_problem(n=60, c=5)
    start = np.random.RandomState(1).uniform(size=(24, 5))
    W, F, J = dense.fit(X, Y, start, max_iter=5, **params)
    ours = AccessMFS(max_iter=5, **params).fit(X, Y, W_init=start)
    assert_allclose(ours.objective_, J, rtol=1e-6)
    assert relative_error(ours.weights_, W) < 1e-5
    assert relative_error(ours.soft_labels_, F) < 1e-5


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("params", [{}, {"mu": 0}, {"mu": 0, "theta": 0}, {"variant": "released"}])
def test_a_label_that_is_never_known_is_harmless(params):
    X, Y = partial_problem(n=200, c=4, labelled=1)
    Y[:, 3] = -1
    fitted = AccessMFS(tol=0, max_iter=12, **params).fit(X, Y)
    assert np.abs(fitted.soft_labels_).max() < 2
    assert {0, 1, 2} <= set(fitted.order_[:6])


def test_every_spelling_of_unknown_is_the_same():
    X, Y = partial_problem()
    expected, gaps = AccessMFS(max_iter=2).fit(X, Y).scores_, np.where(Y < 0, np.nan, Y)
    frame = pd.DataFrame(gaps)
    for y in (gaps, frame, frame.astype("Int8"), frame.astype("boolean"), np.where(Y < 0, None, Y)):
        assert_array_equal(AccessMFS(max_iter=2).fit(X, y).scores_, expected)


@pytest.mark.parametrize("y", [["b", None, "a"], ["b", np.nan, "a"], [3, np.nan, 2], [3, -1, 2]])
def test_an_unknown_class_is_an_unlabelled_row(y):
    for container in (list, pd.Series):
        assert checked_labels(container(y)).tolist() == [[0, 1], [-1, -1], [1, 0]]


@given(arrays(int, (5, 3), elements=st.sampled_from([-1, 0, 1])))
def test_a_partial_matrix_is_kept_and_its_signed_form_refused(Y):
    Y[0, :2] = 0, 1
    assert_array_equal(checked_labels(Y), Y)
    with pytest.raises(InputError, match=r"-1/\+1"):
        checked_labels(np.where(Y < 0, np.nan, 2 * Y - 1))


class Scoring(Selector):
    def __init__(self, n_features=None):
        self.n_features = n_features

    def score_features(self, X, Y):
        return np.abs(X.T @ Y).sum(axis=1)


class OnlyFit:
    def fit(self, X, Y):
        self.scores_ = np.abs(X.T @ Y).sum(axis=1)
        return self


@pytest.mark.parametrize("Class", [SFAM, Correlation, Scoring, OnlyFit])
def test_other_selectors_get_whole_rows_with_a_note(Class):
    X, Y = partial_problem(share=0.1)
    partly = (Y < 0).any(axis=1) & (Y >= 0).any(axis=1)
    expected = Class().fit(X, np.where(partly[:, None], -1, Y)).scores_
    problem = Problem(Features.varying(X), checked_labels(Y))
    fits = [lambda: getattr(Class, "fit_shared", fit_unshared)(Class(), problem)]
    for fit in fits if Class is OnlyFit else [*fits, lambda: Class().fit(X, Y)]:
        with pytest.warns(Note, match=f"treats {partly.sum()} partly known") as notes:
            assert_allclose(fit().scores_, expected)
        assert len(notes) == 1


@pytest.mark.filterwarnings("ignore::accessmfs.errors.Note")
def test_they_still_share_their_work():
    X, Y = partial_problem(share=0.1)
    problem = Problem(Features.varying(X), checked_labels(Y))
    assert problem.seen_by(SFAM()) is problem.seen_by(Correlation())
    assert problem.seen_by(AccessMFS()) is problem


def test_no_whole_row_is_an_error_that_names_the_cause():
    X, Y = make_problem()
    Y[:, 0] = -1
    with pytest.raises(InputError, match="35 labelled rows has an unknown cell"):
        SFAM().fit(X, Y)


@pytest.mark.parametrize("kind", ["random", "stratified"])
def test_splits_keep_every_row_with_a_known_cell(kind):
    Y = partial_problem()[1]
    split = draw_split(Y, 0.4, 0, kind)
    assert_array_equal(np.union1d(*split), np.flatnonzero((Y >= 0).any(axis=1)))
    assert_array_equal(split.visible_labels(Y)[split.labelled], Y[split.labelled])
