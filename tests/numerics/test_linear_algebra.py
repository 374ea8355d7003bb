from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

from accessmfs import InputError
from accessmfs.numerics.features import Features
from accessmfs.numerics.graphs.similarity import edge_laplacian, edge_matrix
from accessmfs.numerics.graphs.systems import solve_on_graph
from accessmfs.numerics.linalg import cholesky
from accessmfs.numerics.linalg.products import sparse_times
from accessmfs.numerics.linalg.regression import ridge
from tests.support.problems import make_problem

SEEDS = st.integers(0, 2**31)


def random_edges(rng, n, k=3):
    others = [rng.permutation(np.delete(np.arange(n), row))[:k] for row in range(n)]
    return np.array(others), rng.rand(n, k)


@given(st.integers(1, 130), st.integers(1, 55), SEEDS)
def test_cholesky_solves_from_the_upper_triangle_alone(d, c, seed):
    rng = np.random.RandomState(seed)
    root, shift, rhs = rng.randn(d, d), 0.1 + rng.rand(d), rng.randn(d, c)
    upper = np.where(np.tri(d, k=-1), np.nan, root @ root.T)
    expected = np.linalg.solve(root @ root.T + np.diag(shift), rhs)
    assert_allclose(cholesky.cholesky_solve(upper, shift, rhs), expected, atol=1e-9)


@pytest.mark.parametrize("d", [5, 60])
@pytest.mark.parametrize("shift", [-0.5, np.nan])
def test_an_indefinite_system_is_refused(d, shift):
    with pytest.raises(InputError, match="numerically singular"):
        cholesky.cholesky_solve(np.ones((d, d)), shift, np.ones((d, 1)))


@given(st.integers(1, 75), SEEDS)
def test_sparse_times_dense_of_any_width(width, seed):
    rng = np.random.RandomState(seed)
    left, right = rng.randn(9, 7) * (rng.rand(9, 7) < 0.4), rng.randn(7, width)
    assert_allclose(sparse_times(sparse.csr_array(left), right), left @ right, atol=1e-13)


@given(st.integers(4, 30), SEEDS)
def test_laplacian_of_the_symmetrised_edges(n, seed):
    edges = random_edges(np.random.RandomState(seed), n)
    S = edge_matrix(*edges).toarray()
    S = (S + S.T) / 2
    assert_allclose(edge_laplacian(*edges).toarray(), np.diag(S.sum(axis=1)) - S, atol=1e-14)


@given(st.integers(1, 19), st.sampled_from([0.001, 1, 100]), st.booleans(), SEEDS)
def test_shifted_graph_systems(width, scale, is_renumbered, seed):
    rng, n = np.random.RandomState(seed), 25
    L, diagonal = edge_laplacian(*random_edges(rng, n)), 1 + rng.rand(n)
    rhs, guess, shifts = rng.randn(n, width), rng.randn(n, width), rng.rand(width)
    with mock.patch("accessmfs.numerics.graphs.systems._CACHED_ROWS", n - is_renumbered):
        F = solve_on_graph(L, scale, diagonal, rhs, guess, shifts=shifts, subtract_mean=True)
    assert_allclose(scale * L @ F + (diagonal[:, None] + shifts) * F - F.mean(0), rhs, atol=1e-6)


@pytest.mark.parametrize("density", [0.01, 0.15, 1])
@pytest.mark.parametrize("shape", [(150, 70), (60, 140)])
def test_products_of_the_centred_features(shape, density):
    rng, (n, d) = np.random.RandomState(0), shape
    X = make_problem(n, d, density=density)[0]
    features, L = Features.varying(X), edge_laplacian(*random_edges(rng, n))
    X = (X - X.mean(axis=0))[:, features.columns]
    weights, targets = 0.5 + rng.rand(n), rng.randn(n, 3)
    assert_allclose(features.gram, X.T @ X, atol=1e-11)
    assert_allclose(features.scatter, (X * X).sum(axis=0), atol=1e-11)
    assert_allclose(features.graph_gram(L), X.T @ (L @ X), atol=1e-11)
    expected = np.linalg.solve(X.T * weights @ X + 2 * np.eye(d), X.T * weights @ targets)
    assert_allclose(ridge(features, 2.0, targets, weights), expected, atol=1e-11)
