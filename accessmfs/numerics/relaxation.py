"""Fixed numbers of relaxation sweeps, each piece kept in cache for all of its sweeps."""

import numpy as np
from scipy.linalg import blas

from accessmfs.numerics.arrays import Array, Sparse, aligned_zeros, csr_parts, plain
from accessmfs.numerics.compiled import kernel
from accessmfs.numerics.simd import DOUBLES, fma, load, maximum, minimum, splat, store
from accessmfs.numerics.threads import for_each

_BLOCK_ROWS = 128


@kernel
def _sweep_panel(
    steps: tuple, constant: Array, values: Array, first: int, sweeps: int, work: Array
) -> None:
    n, width = len(values), min(DOUBLES, values.shape[1] - first)
    for row in range(n):
        for lane in range(width):
            work[0, row, lane] = values[row, first + lane]
            work[2, row, lane] = constant[row, first + lane]
    for sweep in range(sweeps):
        old, new = sweep % 2 * n * DOUBLES, (sweep + 1) % 2 * n * DOUBLES
        for row in range(n):
            sums = load(work, (2 * n + row) * DOUBLES)
            for edge in range(steps[0][row], steps[0][row + 1]):
                sums = fma(splat(steps[2][edge]), load(work, old + steps[1][edge] * DOUBLES), sums)
            store(work, new + row * DOUBLES, minimum(maximum(sums, splat(0.0)), splat(1.0)))
    for row in range(n):
        for lane in range(width):
            values[row, first + lane] = work[sweeps % 2, row, lane]


def projected_jacobi(steps: Sparse, constant: Array, start: Array, sweeps: int) -> Array:
    """Repeat V = clip(constant + steps V) to [0, 1]."""
    values, parts, constant = np.array(start, order="C"), csr_parts(steps), plain(constant)

    def relax(first: int) -> None:
        work = aligned_zeros((3, len(values), DOUBLES))
        _sweep_panel(parts, constant, values, first, sweeps, work)

    for_each(relax, range(0, values.shape[1], DOUBLES))
    return values


@kernel
def _shrink(codes: Array, threshold: float, barred: Array) -> None:
    for row in range(len(codes)):
        line = codes[row]
        for j in range(len(line)):
            line[j] -= min(max(line[j], -threshold), threshold)
        if barred[row] >= 0:
            line[barred[row]] = 0


def refine_codes(
    codes: Array, targets: Array, atoms: Array, penalty: float, barred: Array, steps: int
) -> None:
    """Proximal steps on ||targets - codes atoms||^2 + penalty ||codes||_1, in place.

    Row i may not use atom `barred[i]` (-1 for none). `codes` is float32: the steps stop far
    short of the optimum, so more digits would double the time and change nothing.
    """
    rate = 1 / (2 * np.linalg.eigvalsh(atoms.T @ atoms)[-1] + 1e-12)
    basis, goals = np.asfortranarray(atoms.T, np.float32), targets.astype(np.float32)
    basis_transposed = np.asfortranarray(basis.T)

    for start in range(0, len(codes), _BLOCK_ROWS):
        rows = slice(start, start + _BLOCK_ROWS)
        block, goal, own = codes[rows], goals[rows].T, barred[rows]
        for _ in range(steps):
            residual = blas.sgemm(1.0, basis, block.T, -1.0, goal)
            blas.sgemm(-2 * rate, basis_transposed, residual, 1.0, block.T, overwrite_c=1)
            _shrink(block, np.float32(rate * penalty), own)
