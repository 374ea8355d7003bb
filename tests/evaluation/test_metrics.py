import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from sklearn import metrics

from accessmfs import InputError, evaluate


@pytest.mark.parametrize(
    ("truth", "scores", "expected"),
    [
        ([[1, 0, 1], [0, 1, 1]], [[1, 0, 0], [0, 1, 1]], {"MaF": 8 / 9}),
        ([[1, 1, 0], [0, 0, 0]], [[1, 0, 0], [0, 1, 0]], {"MaF": 1 / 3}),
        ([[0, 1, 0], [0, 0, 0]], [[0.9, 0.5, 0.1], [0.3, 0.2, 0.1]], {"AP": 0.5, "OE": 1}),
        ([[1, 0, 0, 0]], [[0.5] * 4], {"AP": 0.25, "RL": 1, "OE": 0}),
        ([[1, 1], [1, 0]], [[0.1, 0.2], [0.1, 0.2]], {"AP": 0.5, "RL": 1, "OE": 1}),
    ],
)
def test_the_authors_conventions(truth, scores, expected):
    found = evaluate(np.array(truth), np.array(scores))
    assert {name: found[name] for name in expected} == pytest.approx(expected)


@given(
    arrays(int, (8, 5), elements=st.integers(0, 1)),
    arrays(float, (8, 5), elements=st.sampled_from([0, 0.2, 0.5, 0.7, 1])),
)
def test_scikit_learn_agrees_on_rows_with_some_but_not_all_labels(truth, scores):
    truth[:, 0] = 1 - truth[:, 1]
    found, predicted = evaluate(truth, scores), scores >= 0.5
    del found["OE"]
    assert found == pytest.approx(
        {
            "AP": metrics.label_ranking_average_precision_score(truth, scores),
            "RL": metrics.label_ranking_loss(truth, scores),
            "MaF": metrics.f1_score(truth, predicted, average="macro", zero_division=0),
            "MiF": metrics.f1_score(truth, predicted, average="micro", zero_division=0),
            "HL": metrics.hamming_loss(truth, predicted),
            "Coverage": metrics.coverage_error(truth, scores) - 1,
        }
    )


@pytest.mark.parametrize(
    ("truth", "scores", "message"),
    [([[1, 0]], [[1]], "n x c"), ([[-1, -1]], [[1, 0]], "0 or 1"), ([[1]], [[np.nan]], "finite")],
)
def test_bad_input(truth, scores, message):
    with pytest.raises(InputError, match=message):
        evaluate(truth, scores)
