"""Similarity graphs, their Laplacians, and label propagation."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from accessmfs.numerics.arrays import Array, Matrix, Sparse, row_squares
from accessmfs.numerics.neighbours.search import Neighbours, nearest_neighbours
from accessmfs.numerics.runtime.compiled import deferred

sparse_times = deferred("linalg.products", "sparse_times")


class AdaptiveGraph(NamedTuple):
    """Probabilistic neighbours: each row's k edges, with their weights and costs."""

    indices: Array
    weights: Array
    costs: Array
    spreads: Array  # T_i: the sum of a row's gaps to its (k + 1)-th smallest cost

    @property
    def total_cost(self) -> float:
        return float(np.einsum("ij,ij->", self.weights, self.costs))


def capped_neighbours(k: int, points: int) -> int:
    """A point needs k others, and one more to measure them against."""
    return max(0, min(k, points - 2))


def adaptive_graph(
    indices: Array, costs: Array, softening: float = 0.0, flat_below: float = 0.0
) -> AdaptiveGraph:
    """Weight k neighbours by their gap to the next, from each row's k + 1 smallest costs.

    A row whose gaps sum to `flat_below` or less gives every neighbour 1/k, unless `softening`,
    which is added to that sum, already keeps the division safe.
    """
    k = indices.shape[1] - 1
    gaps = costs[:, k:] - costs[:, :k]
    spreads = gaps @ np.ones(k)
    divisors = spreads + softening
    flat = divisors <= flat_below
    gaps[flat], divisors[flat] = 1.0, k
    gaps /= divisors[:, None]
    return AdaptiveGraph(np.ascontiguousarray(indices[:, :k]), gaps, costs[:, :k], spreads)


def edge_laplacian(indices: Array, weights: Array) -> Sparse:
    """The Laplacian of (S + S') / 2, where row i of S has `weights[i]` at `indices[i]`."""
    half = edge_matrix(indices, weights / 2)
    half.sort_indices()  # SciPy then adds by merging rows, and does not scatter over all n columns
    return laplacian(half + half.T)


def edge_matrix(indices: Array, weights: Array) -> Sparse:
    n, k = indices.shape
    kind = np.int32 if 2 * n * (k + 1) < 2**31 else np.int64  # the kernels want 32 bits
    starts = np.arange(n + 1, dtype=kind) * k
    return sparse.csr_array((weights.flatten(), indices.astype(kind).ravel(), starts), (n, n))


def heat_graph(neighbours: Neighbours) -> Sparse:
    """Heat-kernel weights at the mean squared edge length, symmetrised by the maximum."""
    bandwidth = max(neighbours.distances.sum() / max(1, neighbours.distances.size), 1e-12)
    graph = edge_matrix(neighbours.indices, np.exp(-neighbours.distances / bandwidth))
    return graph.maximum(graph.T)


def tied_neighbour_graph(points: Matrix, k: int) -> Sparse:
    """Links each row to its k nearest, itself among them, and to all that tie with the last."""
    n = points.shape[0]
    k = min(k, n)
    sources, targets = [], []
    pending, width = np.arange(n), 2 * k
    while len(pending):
        width, unfinished = min(width, n), []
        for rows in np.array_split(pending, -(-len(pending) * width // 2**21)):
            indices, distances = nearest_neighbours(points, width, points[rows])
            linked = distances <= distances[:, k - 1 : k]
            more = linked[:, -1] & (width < n)
            linked[more] = False
            sources.append(rows[np.nonzero(linked)[0]])
            targets.append(indices[linked])
            unfinished.append(rows[more])
        pending, width = np.concatenate(unfinished), 4 * width
    edges = (np.concatenate(sources), np.concatenate(targets))
    return sparse.csr_array((np.ones(len(edges[0])), edges), (n, n))


def edge_squares(indices: Array, values: Array) -> Array:
    """The squared distance between the rows of `values` at the two ends of each edge."""
    return np.column_stack([row_squares(values - values[ends]) for ends in indices.T])


def laplacian(graph: Sparse) -> Sparse:
    return sparse.csr_array(sparse.diags_array(graph.sum(axis=1)) - graph)


def dense_laplacian(graph: Array) -> Array:
    return np.diag(graph.sum(axis=1)) - graph


def roughness(graph_laplacian: Sparse, values: Array) -> float:
    """tr(V' L V)."""
    return float(np.vdot(values, sparse_times(graph_laplacian, values)))


def safe_inverse(values: Array) -> Array:
    """1 / values, and 0 for zeros."""
    return np.divide(1.0, values, out=np.zeros(values.shape), where=values > 1e-300)


def cosines(gram: Array) -> Array:
    """Cosines between columns, from their Gram matrix. A zero column has cosine 0."""
    inverse_norms = safe_inverse(np.sqrt(np.diag(gram)))
    return gram * inverse_norms[:, None] * inverse_norms


def propagate(graph: Sparse, labelled: Array, Y: Array, retention: float) -> Array:
    """Spread row-normalised labels: F_u = a (T_uu F_u + T_ul F_l), T the row-normalised graph.

    The map contracts by at least `retention`, so iterating it converges, and avoids the
    fill-in that makes a sparse LU of a neighbour graph nearly dense.
    """
    F = Y * safe_inverse(Y.sum(axis=1))[:, None]
    free = np.flatnonzero(~labelled)
    steps = sparse.csr_array(
        sparse.diags_array(retention * safe_inverse(graph.sum(axis=1))) @ graph
    )
    inflow = sparse_times(steps[free], F)
    among_free = sparse.csr_array(steps[free][:, free])
    spread = inflow.copy()
    while inflow.size and inflow.max() > 1e-12 * (1 - retention):
        inflow = sparse_times(among_free, inflow)
        spread += inflow
    F[free] = spread
    return F
