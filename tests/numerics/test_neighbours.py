"""Both fast searches must give the neighbours of a plain float64 search."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

from accessmfs import InputError
from accessmfs.numerics.neighbours import uncompiled
from accessmfs.numerics.neighbours.search import nearest_neighbours
from accessmfs.numerics.runtime.threads import own_threads

CLOUDS = {
    "plain": lambda rng: rng.randn(700, 37),
    "one column": lambda rng: rng.randn(300, 1),
    "duplicate rows": lambda rng: rng.randn(12, 9)[rng.randint(12, size=400)],
    "all the same": lambda rng: np.full((90, 4), 0.1),
    "exact ties": lambda rng: rng.randint(2, size=(500, 10)).astype(float),
    "ties that only float64 breaks": lambda rng: (
        rng.randint(2, size=(500, 6)) + 1e-9 * rng.randn(500, 6)
    ),
    "badly scaled columns": lambda rng: rng.randn(400, 9) * np.logspace(-8, 8, 9),
    "a large offset": lambda rng: 1e9 + rng.randn(400, 5),
    "an outlier": lambda rng: np.vstack([rng.randn(300, 5), np.full(5, 1e25)]),
    "tight clusters far apart": lambda rng: (
        1e4 * rng.randn(4, 8)[rng.randint(4, size=400)] + 1e-3 * rng.randn(400, 8)
    ),
    "tiny values": lambda rng: 1e-120 * rng.randn(200, 5),
    "wide and sparse": lambda rng: (rng.rand(300, 700) < 0.004) * rng.randint(1, 3, (300, 700)) / 2,
}


def assert_exact(points, k, queries=None):
    distances = cdist(points if queries is None else queries, points, "sqeuclidean")
    if queries is None:
        np.fill_diagonal(distances, np.inf)
    expected = np.argsort(distances, axis=1, kind="stable")[:, :k]
    with mock.patch.object(uncompiled, "is_preferred", return_value=False):
        found = nearest_neighbours(points, k, queries)
    with mock.patch.object(uncompiled, "is_preferred", return_value=True):
        assert_array_equal(nearest_neighbours(points, k, queries), found)
    assert_array_equal(found.indices, expected)
    assert_allclose(found.distances, np.take_along_axis(distances, expected, 1), rtol=1e-13)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("cloud", CLOUDS)
def test_awkward_clouds(cloud, threads):
    points = CLOUDS[cloud](np.random.RandomState(0))
    with threadpool_limits(threads), own_threads():
        assert_exact(points, 16)
        assert_exact(points[::2], 15, points[1::2])


@given(
    arrays(float, st.tuples(st.integers(2, 70), st.integers(1, 11)), elements=st.integers(-3, 3)),
    st.data(),
)
def test_any_small_grid_of_points(points, data):
    assert_exact(points, data.draw(st.integers(1, len(points) - 1)))


def test_sparse_input_equals_dense():
    points = CLOUDS["wide and sparse"](np.random.RandomState(1))
    found = nearest_neighbours(sparse.csr_array(points), 5)
    assert_array_equal(found.indices, nearest_neighbours(points, 5).indices)


@given(st.integers(0, 10**6), st.integers(1, 40), st.integers(1, 20))
def test_numpy_and_the_kernels_round_near_ties_alike(seed, width, k):
    points = np.random.default_rng(seed).integers(4, size=(60, width)) / 10
    found = []
    for choice in (False, True):
        with mock.patch.object(uncompiled, "is_preferred", return_value=choice):
            found.append(nearest_neighbours(points, k))
    assert_array_equal(*found)


def test_a_long_job_moves_to_the_kernels(monkeypatch):
    monkeypatch.setattr(uncompiled, "kernels_are_in_use", lambda: False)
    monkeypatch.setattr(uncompiled._Spent, "pairs", 0)
    assert not uncompiled.is_preferred(20_000, 20_000, 10)
    choices = [uncompiled.is_preferred(500, 500, 50) for _ in range(2000)]
    assert all(choices[:1000]) and not choices[-1]


@pytest.mark.parametrize("in_numpy", [False, True])
def test_values_whose_squares_overflow_are_refused(in_numpy, monkeypatch):
    monkeypatch.setattr(uncompiled, "is_preferred", lambda *sizes: in_numpy)
    with pytest.raises(InputError, match="scale the features"):
        nearest_neighbours(np.array([[0.0], [1e200], [1.0]]), 1)
