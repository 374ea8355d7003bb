import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import sparse
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from accessmfs import AccessMFS, InputError, MLkNN, evaluate
from accessmfs.numerics.features import Features
from accessmfs.numerics.graphs.similarity import adaptive_graph
from accessmfs.selectors.problem import Problem, checked_labels
from accessmfs.selectors.solver import steps
from tests.support import dense_access_mfs as dense
from tests.support.problems import make_problem, relative_error


@pytest.mark.parametrize("case", range(3))
def test_released_variant_matches_the_authors_program(golden, case):
    theirs = np.load(golden / "released_solver.npz")
    lam, theta, mu = theirs["lam_theta_mu"][case]
    ours = AccessMFS(lam=lam, theta=theta, mu=mu, variant="released")
    ours.fit(theirs["X"], theirs["Y"], W_init=theirs["W_init"])
    assert ours.n_iter_ == len(theirs[f"log_objective_{case}"])
    np.testing.assert_allclose(ours.objective_, np.exp(theirs[f"log_objective_{case}"]), rtol=1e-6)
    assert relative_error(ours.weights_, theirs[f"W_{case}"]) < 1e-6
    assert relative_error(ours.soft_labels_, theirs[f"F_{case}"]) < 1e-6


@pytest.mark.parametrize("density", [1.0, 0.12])
@pytest.mark.parametrize(
    "params",
    [
        {},
        {"lam": 10, "theta": 10, "mu": 0.01},
        {"lam": 0.001, "theta": 0.1, "mu": 10},
        {"mu": 0},
        {"theta": 0},
        {"theta": 0, "mu": 0},
        {"max_inner_iter": 20},
        {"tol": 0, "max_iter": 12},
    ],
)
def test_paper_variant_matches_a_dense_transcription(params, density):
    X, Y = make_problem(n=110, d=50, c=7, density=density)
    start = np.random.RandomState(1).uniform(size=(50, 7))
    W, F, J = dense.fit(X, Y, start, **params)
    ours = AccessMFS(**params).fit(X, Y, W_init=start)
    np.testing.assert_allclose(ours.objective_, J, rtol=1e-4)
    assert relative_error(ours.weights_, W) < 1e-4
    assert relative_error(ours.soft_labels_, F) < 1e-4


def first_round(case):
    X, Y = make_problem(d=4 if case == "c > d" else 24)
    if case == "absent label":
        Y[Y[:, 0] != -1, 2] = 0
    problem = Problem(Features.varying(X), checked_labels(Y))
    selector = AccessMFS(lam=0.7, theta=2.0, mu=3.0)
    selector._rng = rng = np.random.RandomState(0)
    model, XW = selector._model(problem), problem.features.times(rng.uniform(size=(X.shape[1], 6)))
    instances = steps.learn_instance_graph(model, XW, problem.Y)
    return X, model, XW, instances, np.eye(len(X)) - 1 / len(X)


@pytest.mark.parametrize("case", ["plain", "absent label", "c > d"])
def test_weights_step_is_feasible_and_optimal(case):
    X, model, _, instances, H = first_round(case)
    D = np.linspace(0.5, 2, X.shape[1])
    W = steps.update_weights(model, model.Y, instances, D)
    R = X.T @ H @ X + 0.7 * np.diag(D) + 2.0 * X.T @ instances.laplacian.toarray() @ X
    M = X.T @ H @ model.Y
    spectrum = np.linalg.eigvalsh(W.T @ R @ W)
    np.testing.assert_allclose(spectrum, [0, 0, 1, 1, 1, 1] if case == "c > d" else 1, atol=1e-10)
    # No feasible W can beat the nuclear norm of the whitened M.
    bound = np.linalg.norm(np.linalg.solve(np.linalg.cholesky(R), M), "nuc")
    assert np.trace(W.T @ M) == pytest.approx(bound, rel=1e-10)


def test_labels_step_solves_its_sylvester_equation():
    _, model, XW, instances, H = first_round("plain")
    labels = steps.learn_label_graph(model, model.Y)
    F = steps.propagate_labels(model, XW, instances, labels, model.Y)
    left = (2.0 * instances.laplacian.toarray() + H + np.diag(model.U[:, 0])) @ F
    assert relative_error(left + 3.0 * F @ labels.laplacian.toarray(), H @ XW + model.Y) < 1e-7


@given(st.lists(st.integers(0, 6), min_size=3, max_size=12), st.integers(1, 5))
def test_graph_step_meets_its_kkt_conditions(values, k):
    """Each row minimises m's + alpha ||s||^2 on the simplex."""
    costs, k = np.sort(values) / 3, min(k, len(values) - 1)
    graph = adaptive_graph(np.arange(k + 1)[None], costs[None, : k + 1])
    s = np.append(graph.weights[0], np.zeros(len(costs) - k))
    gradient = costs + graph.spreads[0] * s
    assert s.min() >= 0 and s.sum() == pytest.approx(1)
    np.testing.assert_allclose(gradient[s > 0], gradient.min(), atol=1e-12)


@pytest.mark.parametrize(
    "case", ["plain", "duplicates", "near ties", "badly scaled", "absent label"]
)
@pytest.mark.parametrize("density", [1.0, 0.1])
def test_iterative_weights_step_agrees_with_the_direct_one(case, density):
    X, Y = make_problem(n=100, d=130, density=density)
    if case in ("duplicates", "near ties"):
        X[60:] = X[:40] * (1 + (1e-9 if case == "near ties" else 0))
    elif case == "badly scaled":
        X *= np.logspace(-4, 4, 130)
    elif case == "absent label":
        Y[Y[:, 0] != -1, 1:3] = 0
    direct, iterative = (
        AccessMFS(solver=solver, max_iter=6, tol=0).fit(X, Y) for solver in ("direct", "iterative")
    )
    assert relative_error(iterative.weights_, direct.weights_) < 1e-4
    assert relative_error(iterative.objective_, direct.objective_) < 1e-4


@pytest.mark.parametrize("density", [1.0, 0.1])
def test_a_large_offset_changes_nothing(density):
    X, Y = make_problem(density=density)
    X[:, 0] = np.linspace(0, 1, len(X))
    moved = X + np.eye(X.shape[1])[0] * 1e7
    assert relative_error(AccessMFS().fit(moved, Y).scores_, AccessMFS().fit(X, Y).scores_) < 1e-5


def test_seed_decides_the_directions_of_absent_labels():
    X, Y = make_problem()
    Y[Y[:, 0] != -1, :2] = 0
    start = np.ones((24, 6))
    first, again, other = (AccessMFS(random_state=s).fit(X, Y, start).weights_ for s in (0, 0, 1))
    np.testing.assert_array_equal(first, again)
    assert relative_error(other, first) > 1e-3


def test_wide_data_takes_the_iterative_path_and_a_huge_direct_solve_is_refused():
    X = sparse.random_array((60, 400_000), density=1e-4, format="csr", random_state=0)
    Y = make_problem(n=60, c=3)[1]
    assert AccessMFS(max_iter=2).fit(X, Y).scores_.max() > 0
    with pytest.raises(MemoryError, match=r"needs about [\d,.]+ GiB"):
        AccessMFS(solver="direct").fit(X, Y)


def test_works_in_a_pipeline_with_unlabelled_rows():
    X, Y = make_problem(n=300, labelled=1)
    partial = np.where(np.arange(300)[:, None] < 150, Y, -1)
    pipeline = make_pipeline(MinMaxScaler(), AccessMFS(7), MLkNN()).fit(X, partial)
    assert set(range(6)) <= set(pipeline[1].get_support(indices=True))
    assert evaluate(Y[150:], pipeline.predict_proba(X[150:]))["AP"] > 0.85


@pytest.mark.parametrize(
    "params",
    [{"lam": -1}, {"lam": 0}, {"theta": "a"}, {"mu": np.nan}, {"max_iter": 0}, {"n_features": 99}],
)
def test_bad_parameters_are_named(params):
    with pytest.raises(InputError, match=next(iter(params))):
        AccessMFS(**params).fit(*make_problem())


@pytest.mark.filterwarnings("ignore::accessmfs.errors.Note")
@parametrize_with_checks([AccessMFS(n_features=1, max_iter=3)])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("variant", ["paper", "released"])
def test_fits_that_share_work_equal_separate_fits(variant):
    X, Y = make_problem()
    Y[Y[:, 0] != -1, 2] = 0  # so that each W step draws random numbers
    shared = Problem(Features.varying(X), checked_labels(Y), serves_grid=True)
    rounds = set()
    for lam, mu in itertools.product([0.1, 1], [0.001, 100, 0, 1]):
        settings = {"variant": variant, "lam": lam, "mu": mu}
        alone, replayed = (
            AccessMFS(**settings).fit(X, Y),
            AccessMFS(**settings).fit_shared(shared),
        )
        assert_array_equal(replayed.weights_, alone.weights_)
        assert_array_equal(replayed.objective_, alone.objective_)
        rounds.add(alone.n_iter_)
    assert len(rounds) > 1
