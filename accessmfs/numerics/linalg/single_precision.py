"""Dense products in single precision, which take half the time.

They serve the inner steps of iterations that stop at a relative change of 1e-4 or so. The state
of an iteration stays in double precision, and so does everything on a small problem.
"""

from collections.abc import Callable

import numpy as np

from accessmfs.numerics.arrays import Array

STEP_TOLERANCE = 1e-4  # the relative error allowed in one step of such an iteration
_SMALLEST = 256  # unknowns; below this there is little time to gain


def is_worth_it(size: int) -> bool:
    return size >= _SMALLEST


def scaled_down(values: Array) -> tuple[Array, float]:
    """`values` as float32 times a scale, so that their units cannot overflow or vanish."""
    scale = float(max(values.max(initial=0), -values.min(initial=0))) or 1.0
    return np.divide(values, scale, out=np.empty_like(values, np.float32)), scale


def multiplier(matrix: Array) -> Callable[[Array], Array]:
    """V -> matrix @ V. Rows of V that are zero are skipped, if most are."""
    columns, scale = scaled_down(matrix.T) if is_worth_it(len(matrix)) else (matrix.T, 1.0)
    columns = np.ascontiguousarray(columns)

    def product(V: Array) -> Array:
        V, size = scaled_down(V) if columns.dtype == np.float32 else (V, 1.0)
        live = np.flatnonzero(V.any(axis=1))
        result = columns[live].T @ V[live] if 2 * len(live) < len(V) else columns.T @ V
        return np.multiply(result, scale * size, dtype=np.float64)

    return product
