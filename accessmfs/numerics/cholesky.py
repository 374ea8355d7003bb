"""Positive definite solves, on LAPACK."""

import numpy as np
from scipy.linalg import lapack

from accessmfs.errors import InputError
from accessmfs.numerics.arrays import Array


def cholesky_solve(upper: Array, shift: Array | float, rhs: Array) -> Array:
    """Solve (A + diag(shift)) X = rhs, using only the upper triangle of A, which is not changed."""
    system = upper.copy()
    system.flat[:: len(system) + 1] += shift
    factor, failed = lapack.dpotrf(system.T, lower=1, overwrite_a=1, clean=0)
    if failed or np.isnan(factor.diagonal()).any():
        raise InputError(
            "the linear system is numerically singular. Scale the features to [0, 1], "
            "or raise the weight of the penalty."
        )
    return np.ascontiguousarray(lapack.dpotrs(factor, rhs, lower=1)[0])
