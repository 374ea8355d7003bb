"""Maximising tr(W' M) subject to W' R W = I, given only a way to solve with R."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy import linalg

from accessmfs.numerics.arrays import Array
from accessmfs.numerics.linalg.dense import polar, thin_svd

_RANK_TOLERANCE = 1e-10
_MAX_STEPS = 100_000
_WELL_CONDITIONED = 1e-6  # eigenvalue ratio above which the Gram matrix loses nothing that matters


def constrained_maximiser(
    M: Array, solve: Callable[[Array], Array], scales: Array, draw: Callable[[], Array]
) -> Array:
    """W = R^(-1/2) polar(R^(-1/2) M), where `solve(B)` returns R^-1 B and is called once.

    `scales` is roughly sqrt(diag(R)); it keeps badly scaled rows from hiding the rank of M.
    Where M lacks rank, the missing directions come from `draw()`, a random array shaped like
    M, in a way that depends on no choice of basis or factorisation. With more columns than
    rows the constraint cannot hold, and the result is the partial isometry.
    """
    d, c = M.shape
    left, sizes, right = _factorise(M / scales[:, None])
    rank = len(sizes)
    if rank < c <= d:
        absent = linalg.null_space(right).T if rank else np.eye(c)
        left = np.hstack([left, draw() @ absent.T / np.sqrt(d)])
    if left.shape[1] == 0:
        return np.zeros((d, c))

    basis = left * scales[:, None]
    solved = solve(basis)
    factor = np.linalg.cholesky((basis.T @ solved + solved.T @ basis) / 2)
    # Columns of solved @ inv(factor)' are R-orthonormal, and the first `rank` span R^-1 M.
    rotation = polar(factor[:rank, :rank].T * sizes @ right) if rank else right
    if len(factor) > rank:
        rotation = np.vstack([rotation, polar(factor[rank:, rank:].T) @ absent])
    return solved @ linalg.solve_triangular(factor.T, rotation, check_finite=False)


def _factorise(matrix: Array) -> tuple[Array, Array, Array]:
    """A thin SVD cut to the numerical rank."""
    squares, vectors = np.linalg.eigh(matrix.T @ matrix)
    if squares[0] > _WELL_CONDITIONED * squares[-1]:
        sizes = np.sqrt(squares)
        return matrix @ (vectors / sizes), sizes, vectors.T
    left, sizes, right = thin_svd(matrix)
    rank = np.count_nonzero(sizes > _RANK_TOLERANCE * sizes[0])
    return left[:, :rank], sizes[:rank], right[:rank]


def conjugate_gradients(
    apply: Callable[[Array], Array],
    pivots: Array,
    rhs: Array,
    guess: Array | None = None,
    *,
    tol: float = 1e-9,
) -> Array:
    """Solve A X = rhs for positive definite A, with `pivots` standing in for its diagonal.

    SciPy's solver takes one column at a time; this one shares each product among all columns.
    """
    solution = np.zeros_like(rhs) if guess is None else guess.copy()
    residual = rhs.copy() if guess is None else rhs - apply(guess)
    inverse = 1 / pivots[:, None]
    direction = residual * inverse
    energy = np.einsum("ij,ij->j", residual, direction)
    goal = tol**2 * np.maximum(energy, np.einsum("ij,ij->j", rhs, rhs * inverse))
    for _ in range(min(1000 + 10 * len(rhs), _MAX_STEPS)):
        if np.all(energy <= goal):
            return solution
        image = apply(direction)
        step = energy / np.maximum(np.einsum("ij,ij->j", direction, image), 1e-300)
        solution += step * direction
        residual -= step * image
        scaled = residual * inverse
        previous, energy = energy, np.einsum("ij,ij->j", residual, scaled)
        direction *= energy / np.maximum(previous, 1e-300)
        direction += scaled
    message = (
        "conjugate gradients did not converge; scale the features, and try solver='direct' or "
        "less extreme parameters."
    )
    warnings.warn(message, linalg.LinAlgWarning, stacklevel=2)
    return solution
