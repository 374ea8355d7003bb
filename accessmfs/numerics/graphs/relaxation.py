"""Fixed numbers of relaxation sweeps, each piece kept in cache for all of its sweeps."""

import numpy as np

from accessmfs.numerics.arrays import Array, Sparse, aligned_zeros, csr_parts, plain
from accessmfs.numerics.runtime.compiled import kernel
from accessmfs.numerics.runtime.simd import DOUBLES, fma, load, maximum, minimum, splat, store
from accessmfs.numerics.runtime.threads import for_each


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
