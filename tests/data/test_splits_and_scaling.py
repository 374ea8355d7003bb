import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.preprocessing import minmax_scale

from accessmfs.data.scaling import scale
from accessmfs.evaluation.folds import draw_split, held_out_count, hide_quarter
from accessmfs.numerics.arrays import to_dense
from tests.support.problems import make_problem


@given(st.integers(1, 10_000), st.integers(1, 99))
def test_the_test_set_size_ignores_floating_point_noise(n, percent):
    assert held_out_count(n, percent / 100) == (100 - percent) * n // 100


@pytest.mark.parametrize("kind", ["random", "stratified"])
def test_a_split_divides_the_known_rows_and_follows_its_seed(kind):
    _, Y = make_problem(n=100, labelled=0.8)
    split = draw_split(Y, 0.4, 7, kind)
    assert (len(split.labelled), len(split.held_out)) == (32, 48)
    assert_array_equal(np.union1d(*split), np.flatnonzero(Y[:, 0] >= 0))
    assert_array_equal(draw_split(Y, 0.4, 7, kind).labelled, split.labelled)
    assert len(np.intersect1d(draw_split(Y, 0.4, 8, kind).labelled, split.labelled)) < 24
    assert (split.visible_labels(Y)[split.held_out] == -1).all()


def test_a_stratified_split_shares_out_a_rare_label():
    Y = (np.arange(200)[:, None] < [10, 100]).astype(np.int8)
    for seed in range(10):
        assert Y[draw_split(Y, 0.4, seed, "stratified").labelled, 0].sum() == 4


def test_validation_rows_are_a_quarter_of_the_labelled_ones():
    inner = hide_quarter(labelled := np.arange(0, 80, 2), seed=0)
    assert len(inner.held_out) == 10
    assert_array_equal(np.union1d(*inner), labelled)


@given(arrays(float, (6, 4), elements=st.just(0) | st.integers(-50, 50)))
def test_scaling_agrees_with_scikit_learn_dense_or_sparse(X):
    for form in (X, sparse.csr_array(X)):
        assert_allclose(to_dense(scale(form)), minmax_scale(X), atol=1e-14)
