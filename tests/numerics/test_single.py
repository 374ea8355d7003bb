"""Single precision saves time on large problems, and must not change their answers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

from accessmfs import InputError, selectors
from accessmfs.numerics.features import Features
from accessmfs.numerics.linalg import cholesky
from accessmfs.numerics.linalg import single_precision as single
from accessmfs.numerics.linalg.dense import mirror
from accessmfs.numerics.linalg.products import sparse_times
from accessmfs.numerics.linalg.sparse_codes import refine_codes
from accessmfs.selectors.problem import Problem
from tests.support.problems import make_problem, relative_error

SEEDS = st.integers(0, 2**31)
ITERATIVE = ["FSSRDM", "SCFS", "LFFS", "SMFS", "SMLFS", "SFAM", "SMDRIC", "SMDRMRC", "UAFSBH"]


@pytest.fixture(autouse=True)
def at_any_size(monkeypatch):
    monkeypatch.setattr(single, "_SMALLEST", 0)


@pytest.mark.parametrize("columns", [1, 7])
@pytest.mark.parametrize("units", [1e-60, 1, 1e60])
@pytest.mark.parametrize("condition", [1e1, 1e5, 1e7, 1e10])
def test_a_rough_solve_keeps_its_tolerance(condition, units, columns):
    rng, d = np.random.RandomState(0), 60
    basis = np.linalg.qr(rng.randn(d, d))[0]
    A = basis * np.geomspace(1, 1 / condition, d) @ basis.T * units
    upper, rhs = np.where(np.tri(d, k=-1), np.nan, A), rng.randn(d, columns)
    shift = np.full(d, units / condition)
    found = cholesky.cholesky_solve(upper, shift, rhs, tol=1e-4)
    assert relative_error(found, np.linalg.solve(A + np.diag(shift), rhs)) < 3e-4
    if units == 1 and condition <= 1e5:
        assert np.array_equal(found, cholesky._in_single(upper, shift, rhs, 1e-4))


def test_a_rough_solve_refuses_an_indefinite_system():
    with pytest.raises(InputError, match="numerically singular"):
        cholesky.cholesky_solve(np.ones((5, 5)), -0.5, np.ones((5, 1)), tol=1e-4)


@given(st.sampled_from([1e-60, 1, 1e60]), st.sampled_from([0, 0.2, 1]), SEEDS)
def test_products_in_any_units(units, live, seed):
    rng = np.random.RandomState(seed)
    A, V = rng.randn(20, 20) * units, rng.randn(20, 3) * (rng.rand(20, 1) < live) * units
    assert_allclose(single.multiplier(A)(V), A @ V, atol=1e-5 * units**2)


@given(st.integers(1, 140), SEEDS)
def test_sparse_times_single_of_any_width(width, seed):
    rng = np.random.RandomState(seed)
    left, right = rng.randn(9, 7) * (rng.rand(9, 7) < 0.4), rng.randn(7, width).astype(np.float32)
    assert_allclose(sparse_times(sparse.csr_array(left), right), left @ right, atol=1e-5)


@given(st.integers(1, 110), st.integers(1, 13), st.integers(1, 9), SEEDS)
def test_sparse_codes_of_any_shape(n, m, c, seed):
    rng = np.random.RandomState(seed)
    targets, atoms, barred = rng.randn(n, c), rng.randn(m, c), rng.randint(-1, m, n)
    codes = rng.randn(n, m).astype(np.float32)
    expected, rate = codes.astype(np.float64), 0.5 / np.linalg.norm(atoms, 2) ** 2
    for _ in range(3):
        expected -= 2 * rate * (expected @ atoms - targets) @ atoms.T
        expected = np.sign(expected) * np.maximum(np.abs(expected) - rate * 0.3, 0)
        expected[np.arange(m) == barred[:, None]] = 0
    refine_codes(codes, targets, atoms, 0.3, barred, 3)
    assert_allclose(codes, expected, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("d", [1, 64, 150])
def test_mirror(d):
    A = np.random.RandomState(0).randn(d, d)
    assert np.array_equal(mirror(A.copy()), np.triu(A) + np.triu(A, 1).T)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("data", ["dense", "sparse and wide", "large and collinear"])
@pytest.mark.parametrize("name", ITERATIVE)
def test_fits_agree_with_double_precision(name, data, monkeypatch):
    X, Y = make_problem(n=60, d=90, density=0.18) if "wide" in data else make_problem(n=70, d=24)
    if "collinear" in data:
        X = 100 * np.hstack([X, X[:, :4] + X[:, 4:8]])
    rough = getattr(selectors, name)().fit(X, Y)
    monkeypatch.setattr(single, "_SMALLEST", 10**9)
    exact = getattr(selectors, name)().fit(X, Y)
    assert rough.n_iter_ == exact.n_iter_
    assert relative_error(rough.scores_, exact.scores_) < 1e-3


@pytest.mark.parametrize("name", ["SFAM", "SMDRIC", "SMDRMRC"])
def test_what_a_grid_shares_changes_nothing(name):
    X, Y = make_problem(density=0.15)
    problem, method = Problem(Features.varying(X), Y, serves_grid=True), getattr(selectors, name)
    method(beta=0.5).fit_shared(problem)
    assert np.array_equal(method().fit_shared(problem).scores_, method().fit(X, Y).scores_)
