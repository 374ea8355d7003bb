"""Positive definite solves, on LAPACK."""

import numpy as np
from scipy.linalg import blas, lapack

from accessmfs.errors import InputError
from accessmfs.numerics.arrays import Array, row_norms
from accessmfs.numerics.linalg import single_precision

_REFINEMENTS = 3
_HOPELESS = 1e-2  # an error from which refinement would take longer than double precision


def cholesky_solve(upper: Array, shift: Array | float, rhs: Array, *, tol: float = 0) -> Array:
    """Solve (A + diag(shift)) X = rhs, using only the upper triangle of A, which is not changed.

    With `tol`, a relative error of about that size is allowed, where it saves time.
    """
    if tol and single_precision.is_worth_it(len(upper)):
        with np.errstate(all="ignore"):  # whatever goes wrong shows in the measured error
            if (solution := _in_single(upper, shift, rhs, tol)) is not None:
                return solution
    if (factor := _factorise(upper.copy(), shift)) is None:
        raise InputError(
            "the linear system is numerically singular. Scale the features to [0, 1], "
            "or raise the weight of the penalty."
        )
    return np.ascontiguousarray(lapack.dpotrs(factor, rhs, lower=1)[0])


def _factorise(system: Array, shift: Array | float) -> Array | None:
    system.flat[:: len(system) + 1] += shift
    potrf = lapack.spotrf if system.dtype == np.float32 else lapack.dpotrf
    factor, failed = potrf(system.T, lower=1, overwrite_a=1, clean=0)
    return None if failed or np.isnan(factor.diagonal()).any() else factor


def _in_single(upper: Array, shift: Array | float, rhs: Array, tol: float) -> Array | None:
    """Factorise in float32, and refine until the error is below `tol`. None if that fails."""
    if (factor := _factorise(upper.astype(np.float32, order="C"), shift)) is None:
        return None

    def solve(right: Array) -> Array:
        right, scale = single_precision.scaled_down(right)
        if right.size == len(right):  # several times quicker for one column
            half = blas.strsv(factor, right.ravel(), lower=1)
            solved = blas.strsv(factor, half, lower=1, trans=1).reshape(right.shape)
        else:
            solved = lapack.spotrs(factor, right, lower=1)[0]
        return np.multiply(solved, scale, dtype=np.float64, order="C")

    # The error is measured in float64, on one random mixture of the columns. It must be small
    # both in the unknowns' own units and free of them, so that no unknown hides another's.
    mixture = np.random.default_rng(0).standard_normal(rhs.shape[1])
    units, solution = np.sqrt([np.ones(len(upper)), upper.diagonal() + shift]), solve(rhs)
    for _ in range(_REFINEMENTS + 1):
        mixed = solution @ mixture
        missed = solve(rhs @ mixture - blas.dsymv(1.0, upper.T, mixed, lower=1) - shift * mixed)
        error = np.max(row_norms(units * missed) / row_norms(units * mixed))
        if error <= tol:
            return solution
        if not error < _HOPELESS:
            break
        applied = blas.dsymm(1.0, upper.T, solution, lower=1) + (solution.T * shift).T
        solution += solve(rhs - applied)
    return None
