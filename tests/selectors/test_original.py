"""Forward and Distilled. What every selector promises is in test_contract.py."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from accessmfs import load_dataset
from accessmfs.data.outliers.robust_scaling import RobustScaler, robustly_scaled
from accessmfs.data.scaling import Scaler, scale
from accessmfs.numerics.arrays import to_dense
from accessmfs.numerics.features import Features
from accessmfs.selectors import Additive, Distilled, ForwardSelection
from accessmfs.selectors.original import forward, teacher
from accessmfs.selectors.original.votes import Votes
from tests.support.commands import EXAMPLES
from tests.support.planted import FLAWS, drivers_found, planted_table
from tests.support.problems import make_problem

pytestmark = pytest.mark.filterwarnings("error")
both = pytest.mark.parametrize("Class", [ForwardSelection, Distilled])


@both
@pytest.mark.parametrize("flaw", FLAWS)
def test_three_features_are_the_three_drivers(Class, flaw):
    tables = [planted_table(seed, flaw, n=240) for seed in range(3)]
    found = sum(drivers_found(Class(3).fit(X, Y).order_[:3], own) for X, Y, own in tables)
    assert found >= (8 if flaw == "30 labelled" else 9)


@both
@pytest.mark.parametrize(
    ("name", "labels", "drivers"),
    [
        ("customers", 3, {"income", "calls", "plan=pro"}),
        ("customers_currency", 3, {"income", "calls", "plan=pro"}),
        ("customers_outlier", 3, {"income", "calls", "plan=pro"}),
        ("customers_x_marks", 3, {"income", "calls", "plan=pro"}),
        ("customers_never_positive", 3, {"income", "calls"}),
        ("customers_one_label", 1, {"calls"}),
        ("units", 3, {"f0", "f1", "f2"}),
    ],
)
def test_unscaled_files(Class, cases, name, labels, drivers):
    data = load_dataset(cases / f"{name}.csv", -labels)
    order = Class(3).fit(data.X, data.Y).order_
    assert {data.feature_names[index] for index in order[: len(drivers)]} == drivers


@pytest.mark.parametrize("seed", range(4))
def test_with_fewer_places_than_drivers_no_place_is_wasted(seed):
    data = load_dataset(EXAMPLES / "customers.csv", -3)
    Y = np.where(np.random.default_rng(seed).random((len(data.Y), 1)) < 0.2, -1, data.Y)
    order = Distilled(3, random_state=seed).fit(data.X, Y).order_
    drivers = {"calls", "income", "plan=plus", "tenure", "tenure_years"}
    assert {data.feature_names[index] for index in order[:3]} <= drivers


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([1.0, 0.15]))
def test_units_change_nothing_in_forward(seed, density):
    X, Y = make_problem(density=density, seed=seed)
    rng = np.random.default_rng(seed)
    other = X * 10.0 ** rng.integers(-6, 7, X.shape[1])
    other += (density == 1) * other.std(axis=0) * rng.uniform(-50, 50, X.shape[1])
    np.testing.assert_allclose(
        ForwardSelection().fit(other, Y).scores_, ForwardSelection().fit(X, Y).scores_, atol=1e-9
    )


@given(st.integers(0, 10**6), st.floats(0.05, 1), st.booleans())
def test_robust_scaling_keeps_order_and_is_the_same_for_sparse_columns(seed, density, reduce_skew):
    rng = np.random.default_rng(seed)
    X = rng.standard_cauchy((40, 5)) * (rng.random((40, 5)) < density)
    X[0], X[1] = 1.0, 2.0
    dense, packed = (
        robustly_scaled(Features(values, np.arange(5)), reduce_skew=reduce_skew)
        for values in (X, sparse.csr_array(X))
    )
    np.testing.assert_allclose(np.ptp(dense, axis=0), 1)
    np.testing.assert_allclose(
        dense - dense[0], packed.toarray() - packed[[0]].toarray(), atol=1e-12
    )
    assert (np.diff(np.take_along_axis(dense, X.argsort(axis=0), 0), axis=0) >= 0).all()


@given(st.integers(0, 10**6), st.sampled_from([np.asarray, sparse.csr_array]))
def test_new_rows_are_scaled_as_the_fitted_ones_in_either_container(seed, container):
    rng = np.random.default_rng(seed)
    X = rng.standard_cauchy((40, 5)) * (rng.random((40, 5)) < [0.1, 0.3, 0.6, 1, 1])
    X[0], X[1], X[:, 4] = 1.0, 2.0, 100 + rng.random(40)
    both = np.vstack([X, np.zeros(5), np.full(5, 1e9)])
    features = Features(container(X), np.arange(5))
    for scaler, fitted in [
        (RobustScaler(features, reduce_skew=True), robustly_scaled(features, reduce_skew=True)),
        *((Scaler(container(X), way), scale(X, way)) for way in ("minmax", "robust")),
    ]:
        dense, packed = (to_dense(scaler.transform(c(both))) for c in (np.array, sparse.csr_array))
        np.testing.assert_array_equal(dense, packed)
        np.testing.assert_array_equal(dense[:40], to_dense(fitted))
        assert (np.abs(dense[40:]).max() < 100) == (getattr(scaler, "scaling", "") != "minmax")


@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("whole_gram", [0, 2048])
def test_each_pick_is_the_best_by_a_direct_solve(container, whole_gram, monkeypatch):
    monkeypatch.setattr(forward, "_WHOLE_GRAM", whole_gram)
    X, Y = make_problem(d=12, density=0.5, labelled=1)
    A, B = X - X.mean(axis=0), Y - Y.mean(axis=0)
    scatter = (A * A).sum(axis=0)
    penalty = forward._OWN_PENALTY * scatter + forward._COMMON_PENALTY * scatter.mean()

    def explained(chosen):
        cross = A[:, chosen].T @ B
        system = A[:, chosen].T @ A[:, chosen] + np.diag(penalty[chosen])
        return (cross * np.linalg.solve(system, cross)).sum(axis=0)

    def gain(picks, j):
        overlap = max((np.corrcoef(X[:, j], X[:, i])[0, 1] ** 2 for i in picks), default=0)
        blur = 1 + len(picks) / forward.HALVED_BY * scatter[j] / scatter.mean()
        return np.linalg.norm(explained([*picks, j]) - explained(picks)) * (1 - overlap) / blur

    picks = []
    while len(picks) < 12:
        picks.append(max(set(range(12)) - set(picks), key=lambda j: gain(picks, j)))
    assert forward.forward_path(container(X), B, 12).order.tolist() == picks


def test_forwards_order_does_not_depend_on_the_count():
    X, Y = make_problem(d=40)
    short, whole = ForwardSelection(7).fit(X, Y), ForwardSelection().fit(X, Y)
    assert (short.n_ranked_, whole.n_ranked_) == (7, 40)
    np.testing.assert_array_equal(short.order_[:7], whole.order_[:7])
    with pytest.raises(ValueError, match="fit it again"):
        short.set_params(n_features=9).transform(X)


@both
def test_unknown_cells_are_not_read_as_absent(Class):
    X, Y, drivers = planted_table(0, n=600)
    decoy = min(set(range(30)) - set.union(*drivers), key=lambda j: len(np.unique(X[:, j])))
    Y[X[:, decoy] == 0, :2] = -1  # as zeros, these would make the decoy the best feature
    assert drivers_found(Class(3).fit(X, Y).order_[:3], drivers) == 3
    assert decoy in Class(3).fit(X[:400], np.maximum(Y[:400], 0)).order_[:3]


def test_distilled_ranks_everything_with_the_kept_first():
    X, Y = make_problem(d=31)
    usual, asked = Distilled().fit(X, Y), Distilled(16).fit(X, Y)
    np.testing.assert_array_equal(usual.order_, asked.order_)
    assert (usual.scores_[usual.order_] >= 1).tolist() == [True] * 16 + [False] * 15
    assert (usual.transform(X).shape[1], asked.transform(X).shape[1]) == (31, 16)


def test_the_teacher_leaves_each_labelled_row_out(monkeypatch):
    monkeypatch.setattr(teacher, "_PENALTIES", (1e-3, 1.0))  # the second follows a restore
    rng = np.random.default_rng(0)
    points, goals = (
        rng.standard_normal((25, 4), np.float32),
        rng.standard_normal((25, 2), np.float32),
    )
    kernel = teacher._Kernel(points)(points)
    system = kernel + (1 - kernel.mean()) * np.eye(25)
    expected = [
        goals[i] - kernel[i, rest] @ np.linalg.solve(system[np.ix_(rest, rest)], goals[rest])
        for i in range(25)
        for rest in [np.delete(np.arange(25), i)]
    ]
    found = teacher._leave_one_out(kernel, goals, np.zeros((25, 2), bool))[1]
    np.testing.assert_allclose(goals - found, expected, atol=1e-4)


def test_the_teacher_learns_a_label_from_its_known_cells_alone(monkeypatch):
    monkeypatch.setattr(teacher, "_PENALTIES", (1.0,))
    rng = np.random.default_rng(0)
    points, unknown = rng.standard_normal((25, 4), np.float32), rng.random((25, 1)) < 0.4
    goals, known = points[:, :1] * ~unknown, ~unknown[:, 0]
    kernel = teacher._Kernel(points)(points)
    system = (kernel + (1 - kernel.mean()) * np.eye(25))[np.ix_(known, known)]
    expected = np.zeros((25, 1))
    expected[known] = np.linalg.solve(system, goals[known])
    np.testing.assert_allclose(
        teacher._leave_one_out(kernel, goals, unknown)[0], expected, atol=0.01
    )


def test_the_vote_wants_more_of_the_driver_and_less_of_noise():
    X = np.random.default_rng(0).random((300, 4), np.float32)
    Y = (X[:, [2]] > 0.5).astype(np.float32)
    slopes = Votes(X, Y).gradient(np.arange(4), X, np.arange(300), Y)
    assert slopes[2] < 0 < np.delete(slopes, 2).min()


@pytest.mark.parametrize("Class", [Additive, ForwardSelection, Distilled])
def test_wide_data_needs_no_d_by_d_array(Class):
    X = sparse.random_array((300, 12_000), density=0.01, format="csr", random_state=0)
    Y = (X[:, :300].toarray() @ np.ones((300, 2)) > 1.5).astype(int)
    Class(5).fit(X[:, :50], Y)
    tracemalloc.start()
    Class(10).fit(X, Y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 12_000**2 / 4
