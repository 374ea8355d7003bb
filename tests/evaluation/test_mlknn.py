import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from accessmfs import AccessMFS, InputError, MLkNN, evaluate, load_dataset
from accessmfs.data.scaling import scale
from accessmfs.errors import Note
from tests.support.problems import make_problem

POINTS = [[0], [1], [10], [11]]


@pytest.mark.parametrize("name", ["enron", "langlog"])
def test_scores_and_metrics_equal_the_authors_program(real_data, name):
    golden = real_data.parent / "golden"  # derived from real data, so not committed
    expected, data = np.load(golden / f"mlknn_{name}.npz"), load_dataset(name)
    X, labelled = scale(data.X)[:, expected["features"]], expected["labeled"].astype(bool)
    scores = MLkNN().fit(X[labelled], data.Y[labelled]).predict_proba(X[~labelled])
    assert_allclose(scores, expected["scores"], rtol=0, atol=1e-12)
    found = evaluate(data.Y[~labelled], scores)
    for metric in ("AP", "MaF", "RL", "OE", "MiF", "HL"):
        assert found[metric] == pytest.approx(expected[metric].item(), rel=0, abs=1e-12)


@pytest.mark.parametrize(("y", "score"), [([1, 0, 1, 0], 0.25), ([1, 1, 0, 0], 0.75)])
def test_a_row_is_not_its_own_neighbour_and_scores_are_normalised(y, score):
    assert MLkNN(k=1).fit(POINTS, np.c_[y]).predict_proba([[0.1]]) == pytest.approx(score)


def test_a_tie_goes_to_the_lower_training_index():
    Y = np.c_[[1, 1, 0, 0]]
    assert MLkNN(k=1).fit(POINTS, Y).predict([[5.5]]).item() == 1
    assert MLkNN(k=1).fit(POINTS[::-1], Y[::-1]).predict([[5.5]]).item() == 0


def test_k_is_capped_with_a_note():
    with pytest.warns(Note, match="capped at 3"):
        assert MLkNN().fit(POINTS, np.c_[[1, 1, 0, 0]]).k_ == 3


def test_signed_labels_are_refused():
    with pytest.raises(InputError, match=r"\(Y > 0\)"):
        MLkNN(k=1).fit(POINTS, [[1, -1], [-1, 1], [1, 1], [1, -1]])


def test_it_follows_a_selector_in_a_pipeline_and_skips_unlabelled_rows():
    X, Y = make_problem(density=0.3)
    pipeline = make_pipeline(AccessMFS(n_features=8), MLkNN(k=5)).fit(sparse.csr_array(X), Y)
    kept, known = pipeline[0].transform(X), Y[:, 0] >= 0
    alone = MLkNN(k=5).fit(kept[known], Y[known])
    assert_array_equal(pipeline.predict_proba(X), alone.predict_proba(kept))


def test_a_grid_search_scores_the_labelled_rows_by_ap():
    X, Y = make_problem(n=150)
    pipeline = make_pipeline(AccessMFS(), MLkNN(k=5))
    search = GridSearchCV(pipeline, {"accessmfs__n_features": [1, 7]}, cv=2, error_score="raise")
    assert search.fit(X, Y).best_params_ == {"accessmfs__n_features": 7}
    known = Y[:, 0] >= 0
    assert search.score(X, Y) == evaluate(Y[known], search.predict_proba(X[known]))["AP"]
