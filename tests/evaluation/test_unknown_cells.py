"""Classifiers and metrics use known cells only."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import f1_score

from accessmfs import InputError, MLkNN, evaluate
from accessmfs.errors import Note
from accessmfs.evaluation.classifiers import build_classifier
from tests.support.problems import make_problem

CELLS = arrays(int, (8, 4), elements=st.integers(-1, 1))
SCORES = arrays(float, (8, 4), elements=st.sampled_from([0, 0.2, 0.5, 0.7, 1]))


def partial_problem():
    X, Y = make_problem(n=120, c=3, labelled=0.8)
    return X, np.where(np.random.RandomState(1).rand(*Y.shape) < 0.3, -1, Y)


@given(CELLS, SCORES)
def test_metrics_are_those_of_each_rows_known_cells(Y, scores):
    Y[0] = 0, 1, 0, 1
    found, known, predicted = evaluate(Y, scores), Y >= 0, scores >= 0.5
    rows = [evaluate([y[k]], [s[k]]) for y, s, k in zip(Y, scores, known, strict=True) if k.any()]
    for name in ("AP", "RL", "OE", "Coverage"):
        assert found[name] == pytest.approx(np.nanmean([row[name] for row in rows]))
    columns = zip(Y.T, predicted.T, known.T, strict=True)
    per_label = [f1_score(y[k], p[k], zero_division=0) for y, p, k in columns]
    assert found["MaF"] == pytest.approx(np.mean(per_label))
    assert found["MiF"] == pytest.approx(f1_score(Y[known], predicted[known], zero_division=0))
    assert found["HL"] == pytest.approx(np.mean(Y[known] != predicted[known]))


@given(CELLS, SCORES, arrays(int, 8, elements=st.integers(0, 3)))
def test_a_weight_is_a_number_of_copies(Y, scores, weights):
    Y[0], weights[0] = (0, 1, -1, 1), 1
    copies = evaluate(Y.repeat(weights, axis=0), scores.repeat(weights, axis=0))
    assert evaluate(Y, scores, sample_weight=weights) == pytest.approx(copies)


@pytest.mark.parametrize("weights", [[1], [1, -1], [1, np.nan]])
def test_bad_weights_are_refused(weights):
    with pytest.raises(InputError, match="sample_weight"):
        evaluate(np.eye(2), np.eye(2), sample_weight=weights)


def test_a_single_label_cannot_be_ranked():
    found = evaluate([[1], [0], [0]], [[0.9], [0.1], [0.2]])
    assert np.isnan([found["AP"], found["OE"], found["RL"]]).all() and found["MaF"] == 1


def test_signed_truth_is_refused():
    with pytest.raises(InputError, match=r"-1/\+1"):
        evaluate([[1, -1], [-1, 1]], np.eye(2))


def test_mlknn_learns_each_label_where_it_is_known():
    X, Y = partial_problem()
    scores = MLkNN(k=5).fit(X, np.where(Y < 0, np.nan, Y)).predict_proba(X)
    for label, y in enumerate(Y.T):
        alone = MLkNN(k=5).fit(X[y >= 0], y[y >= 0])
        assert_array_equal(scores[:, [label]], alone.predict_proba(X))


def test_mlknn_notes_labels_that_are_hardly_known():
    X, Y = make_problem(c=3, labelled=1)
    Y[:, 0], Y[0, 1], Y[1:, 1] = -1, 1, -1
    with pytest.warns(Note, match=r"2 label\(s\) are known in too few rows"):
        scores = MLkNN().fit(X, Y).predict_proba(X)
    assert_allclose(scores[:, :2], np.tile([0, 2 / 3], (len(X), 1)))


@pytest.mark.parametrize("name", ["binary_relevance", "classifier_chain"])
def test_logistic_classifiers_learn_each_label_where_it_is_known(name):
    X, Y = partial_problem()
    scores, inputs, tested = build_classifier(name).fit(X, Y).predict_proba(X), X, X
    for label, y in enumerate(Y.T):
        model = LogisticRegression(max_iter=1000).fit(inputs[y >= 0], y[y >= 0])
        assert_allclose(scores[:, label], model.predict_proba(tested)[:, 1], atol=1e-6)
        if name == "classifier_chain":
            inputs = np.c_[inputs, np.where(y < 0, y[y >= 0].mean(), y)]
            tested = np.c_[tested, model.predict(tested)]
