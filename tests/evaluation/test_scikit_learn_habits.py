import numpy as np
import pandas as pd
import pytest
import sklearn
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_array_equal
from sklearn import metrics
from sklearn.model_selection import GridSearchCV, cross_val_predict, cross_val_score
from sklearn.pipeline import make_pipeline

from accessmfs import AccessMFS, InputError, MLkNN, evaluate
from accessmfs.evaluation.folds import LabelledKFold
from tests.support.problems import make_problem


@given(arrays(int, (12, 2), elements=st.integers(-1, 1)), st.booleans())
def test_each_labelled_row_is_tested_once_and_the_rest_always_train(Y, shuffle):
    Y[:3, 1] = 0
    folds = LabelledKFold(3, shuffle=shuffle, random_state=0 if shuffle else None)
    splits = list(folds.split(Y, pd.DataFrame(Y).replace(-1, np.nan)))
    tested = np.sort(np.concatenate([test for _, test in splits]))
    assert_array_equal(tested, np.flatnonzero((Y >= 0).any(axis=1)))
    assert [sorted([*train, *test]) for train, test in splits] == [list(range(12))] * 3


@pytest.mark.parametrize(
    ("y", "groups", "message"),
    [
        (None, None, "needs y"),
        ([1, -1, -1], None, r"1 row\(s\)"),
        ([1, 0, 1], [7, 7, 7], "1 group"),
    ],
)
def test_impossible_folds_are_explained(y, groups, message):
    with pytest.raises(InputError, match=message):
        list(LabelledKFold(2).split(np.eye(3), y, groups))


def test_a_search_finds_the_better_candidate_when_the_unlabelled_rows_come_last():
    X, Y = make_problem(n=200, labelled=1)
    Y[80:] = -1
    pipeline = make_pipeline(AccessMFS(max_iter=3), MLkNN(k=5))
    search = GridSearchCV(pipeline, {"accessmfs__n_features": [1, 7]}, cv=LabelledKFold(3))
    assert search.fit(X, Y).best_params_ == {"accessmfs__n_features": 7}
    with pytest.raises(InputError, match="LabelledKFold"):
        search.score(X[80:], Y[80:])


@pytest.mark.filterwarnings("ignore:The y_prob.* values do not sum to one")
@pytest.mark.parametrize("labels", [2, 3])
def test_scorers_see_every_label(labels):
    X, Y = make_problem(c=labels, labelled=1)
    model = MLkNN(k=5).fit(X, Y)
    scores = model.predict_proba(X)
    for name, expected in {
        "roc_auc": metrics.roc_auc_score(Y, scores),
        "average_precision": metrics.average_precision_score(Y, scores),
        "neg_log_loss": -metrics.log_loss(Y, scores),
        "f1_macro": metrics.f1_score(Y, scores >= 0.5, average="macro"),
    }.items():
        assert metrics.get_scorer(name)(model, X, Y) == pytest.approx(expected)
    assert cross_val_predict(model, X, Y, method="predict_proba").shape == Y.shape


def test_a_vector_of_labels_gives_one_column():
    X, Y = make_problem(labelled=1)
    model = MLkNN().fit(X, Y[:, 0])
    assert model.predict(X).shape == model.predict_proba(X).shape == (len(X), 1)


def test_weights_are_routed_to_score():
    X, Y = make_problem()
    weights, fold = np.arange(len(X)) % 4, next(LabelledKFold(3).split(X, Y))
    train, test = fold
    with sklearn.config_context(enable_metadata_routing=True):
        model = make_pipeline(AccessMFS(max_iter=2), MLkNN().set_score_request(sample_weight=True))
        (found,) = cross_val_score(model, X, Y, cv=[fold], params={"sample_weight": weights})
        plain = model.fit(X[train], Y[train]).score(X[test], Y[test])
    scores = model.predict_proba(X[test])
    assert found == evaluate(Y[test], scores, sample_weight=weights[test])["AP"] != plain


@pytest.mark.parametrize("model", [MLkNN(), make_pipeline(AccessMFS(), MLkNN())])
@pytest.mark.parametrize("unknown", [-1, np.nan])
def test_cross_val_predict_works_or_names_the_cause(model, unknown):
    X, Y = make_problem()
    Y, folds = np.where(Y < 0, unknown, Y), sklearn.model_selection.KFold(2)
    assert cross_val_predict(model, X, Y, cv=folds).shape == Y.shape
    with pytest.raises(InputError, match=r"cross_val_predict.*renumbers"):
        cross_val_predict(model, X, Y, cv=folds, method="predict_proba")
