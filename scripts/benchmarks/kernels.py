"""Each hand-written kernel against the library route, on a whole fit that uses it."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest import mock

import numpy as np
from scipy.linalg import blas
from sklearn.neighbors import NearestNeighbors

from accessmfs import selectors
from accessmfs.numerics.arrays import Array, Sparse, column_means
from accessmfs.numerics.features import Features
from accessmfs.numerics.graphs import relaxation
from accessmfs.numerics.graphs import systems as graph_solve
from accessmfs.numerics.linalg import products, sparse_codes
from accessmfs.numerics.linalg.constrained import conjugate_gradients
from accessmfs.numerics.neighbours import search as neighbours
from accessmfs.selectors.problem import Problem
from scripts.benchmarks.measure import Rows, real_case


def _search(points: Array, k: int, **_: Any) -> neighbours.Neighbours:
    distances, indices = NearestNeighbors(n_neighbors=k, algorithm="brute").fit(points).kneighbors()
    return neighbours.Neighbours(indices, distances**2)


def _quadratic_form(upper: Array, transposed: Sparse, middle: Sparse, out: Array) -> Array:
    return np.add(upper, transposed @ (middle @ transposed.T).toarray(), out=out)


def _graph_solve(
    L: Sparse, scale: float, diagonal: Array, rhs: Array, guess: Array, **options: Any
) -> Array:
    shifts = options.get("shifts")
    own, edges = diagonal[:, None] + (0 if shifts is None else shifts), scale * L

    def apply(V: Array) -> Array:
        return edges @ V + own * V - (column_means(V) if options.get("subtract_mean") else 0)

    pivots = diagonal + edges.diagonal()
    return conjugate_gradients(apply, pivots, rhs, guess, tol=options.get("tol", 1e-10))


def _jacobi(steps: Sparse, constant: Array, values: Array, sweeps: int) -> Array:
    for _ in range(sweeps):
        values = steps @ values
        values += constant
        np.clip(values, 0, 1, out=values)
    return values


def _codes(
    codes: Array, targets: Array, atoms: Array, penalty: float, barred: Array, steps: int
) -> None:
    rate = 1 / (2 * np.linalg.eigvalsh(atoms.T @ atoms)[-1] + 1e-12)
    basis, back = (np.asfortranarray(matrix, np.float32) for matrix in (atoms.T, atoms))
    goals, threshold = targets.astype(np.float32), np.float32(rate * penalty)
    for start in range(0, len(codes), 128):  # blocks that stay in cache
        block, goal, own = (part[start : start + 128] for part in (codes, goals, barred))
        rows = np.flatnonzero(own >= 0)
        for _ in range(steps):
            residual = blas.sgemm(1.0, basis, block.T, -1.0, goal.T)
            blas.sgemm(-2 * rate, back, residual, 1.0, block.T, overwrite_c=1)
            block -= block.clip(-threshold, threshold)
            block[rows, own[rows]] = 0


_ROUTES: list[tuple[Any, Callable[..., Any], str, type]] = [
    (neighbours.nearest_neighbours, _search, "scikit-learn's brute force", selectors.AccessMFS),
    (products.add_quadratic_form, _quadratic_form, "SciPy's sparse products", selectors.AccessMFS),
    (graph_solve.solve_on_graph, _graph_solve, "the same steps in NumPy", selectors.AccessMFS),
    (products.sparse_times, lambda A, B: A @ B, "SciPy's sparse product", selectors.FSSRDM),
    (relaxation.projected_jacobi, _jacobi, "SciPy's sparse product", selectors.SCFS),
    (sparse_codes.refine_codes, _codes, "BLAS in float32", selectors.SFAM),
]


@contextmanager
def _replaced(ours: Any, library: Callable[..., Any]) -> Iterator[None]:
    """In every module that has imported it."""
    calls = []

    def counted(*arguments: Any, **options: Any) -> Any:
        calls.append(True)
        return library(*arguments, **options)

    with ExitStack() as stack:
        for name, module in list(sys.modules.items()):
            if name.startswith("accessmfs.") and vars(module).get(ours.__name__) is ours:
                stack.enter_context(mock.patch.object(module, ours.__name__, counted))
        yield
    if not calls:
        raise RuntimeError(f"the fit does not use {ours.__name__}")


def _fit(selector: Any, problem: Problem) -> tuple[float, set[int]]:
    started = time.process_time()
    selector.fit_shared(problem)
    return time.process_time() - started, set(selector.order_[:150])


def kernels(repeats: int = 3) -> Rows:
    """Defaults on Science, in CPU time, with the fixed graphs built. A kernel must save 15%."""
    case = real_case("science")
    problem = Problem(Features.varying(case.X), case.visible)
    yield "Kernel", "Library route", "Fit", "Ours, ms", "Library, ms", "Saved", "Top 150 shared"
    for ours, library, route, method in _ROUTES:
        method(max_iter=1).fit_shared(problem)
        fast = slow = np.inf
        for _ in range(repeats):
            with_kernel, top = _fit(method(), problem)
            with _replaced(ours, library):
                without, other_top = _fit(method(), problem)
            fast, slow = min(fast, with_kernel), min(slow, without)
        figures = f"{1e3 * fast:.0f}", f"{1e3 * slow:.0f}", f"{1 - fast / slow:.0%}"
        yield ours.__name__, route, method.__name__, *figures, len(top & other_top)
