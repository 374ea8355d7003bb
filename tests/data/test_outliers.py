"""The note on an outlier, and scaling=robust."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from accessmfs.data.outliers.gaps import find_outliers
from accessmfs.data.scaling import scale
from tests.support.tables import has_note


def counts(rate, n=400):
    return np.random.default_rng(0).poisson(rate, (n, 1)).astype(float)


def test_the_note_names_the_column_and_the_row(load):
    rows = [f"{999 if i == 30 else i % 7},{i % 2}" for i in range(50)]
    data = load("t.csv", "\n".join(["calls,y", *rows]), -1)
    assert has_note(data, "row 31 (line 32)", '"calls" is 999', "0 to 6", "scaling=robust")


@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize(
    ("rate", "outliers"),
    [(3, [999]), (3, [-999]), (3, [999] * 12), (3, [-999, 9999]), (0.1, [999])],
)
def test_outliers_are_found_and_clipped(container, rate, outliers):
    X = counts(rate)
    X[7 : 7 + len(outliers), 0] = outliers
    (found,) = find_outliers(container(X))
    assert (found.cells, found.value, X[found.row, 0]) == (
        len(outliers),
        outliers[-1],
        outliers[-1],
    )
    assert np.ptp(scale(X, "robust")[20:]) > 0.4 > 0.02 > np.ptp(scale(X)[20:])


@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array])
def test_skewed_columns_and_sparse_counts_have_no_outliers(container):
    rng, shape = np.random.default_rng(0), (400, 100)
    bursts = (rng.random(shape) < 0.05) * rng.geometric(0.3, shape) ** 2
    rare = (rng.random(shape) < 0.01) * rng.lognormal(0, 2, shape)
    X = np.hstack([rng.lognormal(0, 1.5, shape), rng.exponential(1, shape), bursts, rare])
    assert not list(find_outliers(container(X)))


def test_robust_scaling_leaves_ordinary_columns_as_minmax_does():
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.random(200), rng.random(200) < 0.02, np.full(200, 3), np.zeros(200)])
    assert_array_equal(scale(X, "robust"), scale(X))


def test_robust_scaling_keeps_sparse_data_sparse():
    rng = np.random.default_rng(0)
    X = (rng.random((200, 6)) < 0.1) * rng.standard_cauchy((200, 6))
    X[:, 0] = np.append(0, 100 + rng.random(199))
    scaled = scale(sparse.csr_array(X), "robust")
    assert scaled[:, 1:].nnz == np.count_nonzero(X[:, 1:])
    assert_allclose(scaled.toarray(), scale(X, "robust"), atol=1e-15)
    assert_allclose(np.ptp(scaled.toarray(), axis=0), 1)
