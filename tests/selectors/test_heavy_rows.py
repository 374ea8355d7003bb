"""SFS-BLL weights each row by the inverse of its residual, which can vanish."""

import numpy as np
import pytest
from scipy import linalg

from accessmfs import InputError
from accessmfs.numerics.features import Features
from accessmfs.numerics.linalg.regression import ridge
from accessmfs.selectors.baselines.sfs_bll import _regression
from tests.support.problems import make_problem, relative_error


@pytest.mark.parametrize("density", [1.0, 0.15])
def test_a_row_of_boundless_weight_becomes_a_constraint(density):
    X, Y = make_problem(n=120, d=60, density=density, labelled=1)
    features, B, weights = Features.varying(X), Y.astype(np.float64), np.full(120, 120.0)
    X, penalty, weights[0] = X[:, features.columns], np.full(features.d, 50.0), 1e25
    with pytest.raises(InputError, match="singular"):
        ridge(features, penalty, B, weights=weights, origin=0.0)

    free, exact = linalg.null_space(X[:1]), np.linalg.pinv(X[:1]) @ B[:1]
    rest = X[1:] @ free
    system = 120 * rest.T @ rest + 50 * np.eye(features.d - 1)
    expected = exact + free @ np.linalg.solve(system, 120 * rest.T @ (B[1:] - X[1:] @ exact))
    assert relative_error(_regression(features, penalty, B, weights), expected) < 1e-4
