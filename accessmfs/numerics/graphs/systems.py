"""Positive definite systems on a graph, by conjugate gradients."""

import warnings

import numpy as np
from scipy.linalg import LinAlgWarning
from scipy.sparse.csgraph import reverse_cuthill_mckee

from accessmfs.numerics.arrays import Array, Sparse, aligned_zeros, csr_parts, plain
from accessmfs.numerics.runtime.compiled import inline, kernel
from accessmfs.numerics.runtime.simd import (
    DOUBLES,
    at_most,
    fma,
    load,
    maximum,
    splat,
    splat_at,
    store,
)
from accessmfs.numerics.runtime.threads import for_each

_ALL_LANES = 2**DOUBLES - 1
_MAX_STEPS = 20_000
_CACHED_ROWS = 2**18  # beyond this it pays to renumber the rows, so that neighbours lie close


@inline
def _apply(system: tuple, shifts: Array, p: Array, p_sum: Array, q: Array) -> Array:
    """q = A p. Returns p'q for each column."""
    (starts, columns, values), scale, diagonal, _, centring = system
    mean = p_sum * splat(centring / len(diagonal))
    curvature = splat(0.0)
    for row in range(len(diagonal)):
        even = odd = splat(0.0)
        first, last = starts[row], starts[row + 1]
        for pair in range((last - first) >> np.uint64(1)):
            entry = first + pair + pair
            following = entry + np.uint64(1)
            even = fma(splat(values[entry]), load(p, columns[entry] * DOUBLES), even)
            odd = fma(splat(values[following]), load(p, columns[following] * DOUBLES), odd)
        if (last - first) & np.uint64(1):
            even = fma(splat(values[last - 1]), load(p, columns[last - 1] * DOUBLES), even)
        own = load(p, row * DOUBLES)
        result = fma(even + odd, splat(scale), (splat_at(diagonal, row) + shifts) * own - mean)
        store(q, row * DOUBLES, result)
        curvature = fma(own, result, curvature)
    return curvature


@kernel
def _solve_panel(
    system: tuple, all_shifts: Array, rhs: Array, out: Array, first: int, tol: float, work: Array
) -> bool:
    """Solve for one vector's width of columns, from the guess in `out`."""
    n, width = len(rhs), min(DOUBLES, rhs.shape[1] - first)
    x, r, p, q = work[0], work[1], work[2], work[3]
    for row in range(n):
        for lane in range(width):
            x[row, lane], r[row, lane] = out[row, first + lane], rhs[row, first + lane]
    pivots, shifts = system[3], load(all_shifts, first)
    zero, tiny = splat(0.0), splat(1e-300)

    p_sum = goal = energy = zero
    for row in range(n):
        p_sum = p_sum + load(x, row * DOUBLES)
    _apply(system, shifts, x, p_sum, q)
    for row in range(n):
        at, pivot = row * DOUBLES, splat_at(pivots, row) + shifts
        b, guessed = load(r, at), load(q, at)
        store(r, at, b - guessed)
        goal = goal + maximum(b * b, guessed * guessed) / pivot
        energy = energy + (b - guessed) * (b - guessed) / pivot
    goal = goal * splat(tol * tol)

    steps, carry = 0, zero
    while at_most(energy, goal) != _ALL_LANES and steps < _MAX_STEPS:
        p_sum = zero
        for row in range(n):
            at = row * DOUBLES
            direction = fma(carry, load(p, at), load(r, at) / (splat_at(pivots, row) + shifts))
            store(p, at, direction)
            p_sum = p_sum + direction
        step = energy / maximum(_apply(system, shifts, p, p_sum, q), tiny)
        previous, energy = energy, zero
        for row in range(n):
            at = row * DOUBLES
            store(x, at, fma(step, load(p, at), load(x, at)))
            residual = load(r, at) - step * load(q, at)
            store(r, at, residual)
            energy = energy + residual * residual / (splat_at(pivots, row) + shifts)
        carry = energy / maximum(previous, tiny)
        steps += 1

    for row in range(n):
        for lane in range(width):
            out[row, first + lane] = x[row, lane]
    return steps < _MAX_STEPS


def solve_on_graph(
    laplacian: Sparse,
    scale: float,
    diagonal: Array,
    rhs: Array,
    guess: Array,
    *,
    shifts: Array | None = None,
    subtract_mean: bool = False,
    tol: float = 1e-10,
) -> Array:
    """Solve (scale L + diag(diagonal) + shifts[j] I - 11'/n) x_j = rhs_j for each column j.

    The last term is present only with `subtract_mean`. Columns are solved in groups that fill a
    vector register, and each group stops as soon as it has converged.
    """
    n, width = rhs.shape
    if is_renumbered := n > _CACHED_ROWS:
        order = reverse_cuthill_mckee(laplacian, symmetric_mode=True)
        laplacian = laplacian[order][:, order]
        diagonal, rhs, guess = diagonal[order], rhs[order], guess[order]
    padded_shifts = np.zeros(width + DOUBLES)
    if shifts is not None:
        padded_shifts[:width] = shifts
    diagonal, rhs = plain(diagonal), plain(rhs)
    pivots = diagonal + scale * laplacian.diagonal()
    system = (csr_parts(laplacian), float(scale), diagonal, pivots, float(subtract_mean))
    solution = np.array(guess, np.float64, order="C")
    converged = []

    def solve(first: int) -> None:
        work = aligned_zeros((4, n, DOUBLES))
        converged.append(_solve_panel(system, padded_shifts, rhs, solution, first, tol, work))

    for_each(solve, range(0, width, DOUBLES))
    if not all(converged):
        message = "conjugate gradients did not converge; the graph's weight is extremely large."
        warnings.warn(message, LinAlgWarning, stacklevel=2)
    return solution[np.argsort(order)] if is_renumbered else solution
