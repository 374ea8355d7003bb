"""Frames whose rows or label columns are in different orders are matched or refused."""

import numpy as np
import pandas as pd
import pytest

from accessmfs import AccessMFS, InputError, MLkNN, evaluate
from accessmfs.selectors import ForwardSelection

X = pd.DataFrame(np.random.default_rng(0).random((60, 4))).add_prefix("f")
Y = pd.DataFrame({"red": X.f0 > 0.5, "green": X.f1 > 0.3, "blue": X.f2 > 0.7}).astype(int)
SCORES = X.iloc[:, :3].set_axis(Y.columns, axis=1)


@pytest.mark.parametrize(
    "call",
    [
        lambda y: AccessMFS().fit(X, y),
        lambda y: ForwardSelection().fit(X, y.red),
        lambda y: MLkNN().fit(X, y),
        lambda y: MLkNN().fit(X, Y).score(X, y),
        lambda y: MLkNN().fit(X, Y).score(X, Y, sample_weight=y.red),
        lambda y: evaluate(y, SCORES),
    ],
)
def test_the_same_index_in_another_order_is_refused(call):
    with pytest.raises(InputError, match="same index in different orders"):
        call(Y[::-1])


def test_unrelated_indexes_are_paired_by_position():
    order = ForwardSelection().fit(X.set_axis(2 * X.index), Y).order_
    assert order.tolist() == ForwardSelection().fit(X, Y).order_.tolist()


def test_label_columns_are_matched_by_name():
    model, turned = MLkNN().fit(X, Y), Y[["blue", "red", "green"]]
    assert model.score(X, turned) == model.score(X, Y) > model.score(X, turned.to_numpy())
    assert model.score(X, Y.add_prefix("is ")) == model.score(X, Y)
    assert evaluate(turned, SCORES) == pytest.approx(evaluate(Y, SCORES))


@pytest.mark.parametrize(
    ("truth", "scores"), [(["a", "b", "c"], ["b", "a", "d"]), ([2, 0, 1], [0, 1, 2])]
)
def test_names_that_leave_the_match_in_doubt_are_refused(truth, scores):
    with pytest.raises(InputError, match="cannot be matched by name"):
        evaluate(Y.set_axis(truth, axis=1), SCORES.set_axis(scores, axis=1))
