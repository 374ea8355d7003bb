"""The teacher model of the distillation: kernel ridge regression, with nothing to tune."""

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from accessmfs.numerics.arrays import Array, Matrix, row_squares, squared_norm, to_dense
from accessmfs.numerics.features import Features
from accessmfs.numerics.linalg.constrained import conjugate_gradients
from accessmfs.selectors.original.forward import centred_labels

_MOST_ROWS = 2048  # in one kernel matrix; more labelled rows are shared out among several
_PENALTIES = (0.25, 1.0)  # in units of the kernel's variance
_MOST_DENSE = 2048  # sparse columns up to which a dense product is the quicker
_BLOCK = 512


def _points(values: Matrix, labelled: Array, targets: Array) -> Matrix:
    """Columns weighted by how much they tell of the labels. Sparse rows get a length of 1."""
    X = Features(values[labelled], np.arange(values.shape[1]))
    scatter = np.maximum(X.scatter, 1e-9)
    # About 1 for a column that has nothing to do with the labels.
    relevance = X.n * row_squares(X.transposed_times(targets)) / scatter
    relevance /= max(squared_norm(targets), 1e-12)
    spread = np.sqrt((scatter + 1) / X.n)
    weights = np.sqrt((relevance + 0.5) / spread)
    if not sparse.issparse(values):
        return np.asarray((values - X.mean) * weights, np.float32)
    points = values @ sparse.diags_array(weights)
    points = sparse.diags_array(np.maximum(_squares(points), 1e-12) ** -0.5) @ points
    return sparse.csr_array(points, dtype=np.float32)


def _squares(points: Matrix) -> Array:
    return points.multiply(points).sum(axis=1) if sparse.issparse(points) else row_squares(points)


class _Kernel:
    """A Gaussian kernel whose width is the mean squared distance between the training rows."""

    def __init__(self, training: Matrix) -> None:
        self._squares = _squares(training)
        mean_square = squared_norm(np.asarray(training.mean(axis=0)))
        self._width = np.float32(max(2 * (self._squares.mean() - mean_square), 1e-12))
        self._dense = not sparse.issparse(training) or training.shape[1] <= _MOST_DENSE
        self._training = to_dense(training).T if self._dense else sparse.csr_array(training.T)

    def __call__(self, rows: Matrix) -> Array:
        values = to_dense((to_dense(rows) if self._dense else rows) @ self._training)
        values *= 2
        values -= self._squares
        values -= _squares(rows)[:, None]
        values /= self._width
        return np.exp(np.minimum(values, 0, out=values), out=values)


def _solve(inverse: Array, targets: Array) -> Array:
    half = blas.strmm(1.0, inverse, targets, lower=1)
    return blas.strmm(1.0, inverse, half, lower=1, trans_a=1)


def _filled(inverse: Array, diagonal: Array, targets: Array, unknown: Array) -> Array:
    """Unknown cells get the values at which their coefficients are 0, so that they add nothing."""
    if not unknown.any():
        return targets

    def among_unknown(values: Array) -> Array:
        return _solve(inverse, values) * unknown

    pull = among_unknown(targets).astype(np.float64)
    return targets - conjugate_gradients(among_unknown, diagonal, pull, tol=1e-3)


def _leave_one_out(kernel: Array, targets: Array, unknown: Array) -> tuple[Array, Array]:
    """Coefficients and leave-one-out estimates at the best penalty. It overwrites `kernel`."""
    variance = max(1 - kernel.mean(dtype=np.float64), 0.01)
    fits: list[tuple[float, Array, Array]] = []
    for penalty in _PENALTIES:
        # The factor takes one triangle, so the other restores it: one matrix serves throughout.
        for row in range(len(kernel) if fits else 0):
            kernel[row, row:] = kernel[row:, row]
        np.fill_diagonal(kernel, 1 + penalty * variance)
        factor = lapack.spotrf(kernel.T, lower=1, overwrite_a=1, clean=0)[0]
        inverse = lapack.strtri(factor, lower=1, overwrite_c=1)[0]
        diagonal = np.array([line[j:] @ line[j:] for j, line in enumerate(inverse.T)])
        goals = _filled(inverse, diagonal, targets, unknown)
        coefficients = _solve(inverse, goals)
        errors = coefficients / diagonal[:, None]
        fits.append((squared_norm(errors), coefficients, goals - errors))
    return min(fits, key=lambda fit: fit[0])[1:]


def teacher_estimates(values: Matrix, labels: Array, labelled: Array) -> Array:
    """Each label's estimate for every row. A labelled row's own labels are left out of its own.

    `labelled` lists the rows to learn from.
    """
    own = labels[labelled]
    targets, known = centred_labels(own), np.maximum((own >= 0).sum(axis=0), 1)
    points, n = _points(values, labelled, targets), values.shape[0]
    parts = -(-len(labelled) // _MOST_ROWS)
    estimates = np.zeros(labels.shape)
    for part in range(parts):
        rows, goals = labelled[part::parts], targets[part::parts].astype(np.float32)
        kernel = _Kernel(points[rows])
        coefficients, left_out = _leave_one_out(kernel(points[rows]), goals, labels[rows] < 0)
        estimates[rows] += left_out
        others = np.setdiff1d(np.arange(n), rows)
        for start in range(0, len(others), _BLOCK):
            block = others[start : start + _BLOCK]
            estimates[block] += kernel(points[block]) @ coefficients
    return estimates / parts + (own == 1).sum(axis=0) / known
