"""Similarity graphs, their Laplacians, and label propagation."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from accessmfs.numerics.arrays import Array, Matrix, Sparse, plain
from accessmfs.numerics.compiled import kernel
from accessmfs.numerics.neighbour_kernels import squared_distance
from accessmfs.numerics.neighbours import Neighbours, nearest_neighbours
from accessmfs.numerics.products import sparse_times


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


@kernel
def _symmetrised_laplacian(indices: Array, weights: Array) -> tuple[Array, Array, Array]:
    n, k = indices.shape
    # Each row gets room for its diagonal, its own edges and those that point at it.
    room = np.full(n + 1, k + 1, np.int64)
    room[0] = 0
    for target in indices.ravel():
        room[target + 1] += 1
    room = np.cumsum(room)
    columns, values = np.empty(room[n], np.int32), np.empty(room[n])
    filled = room[:n] + k + 1
    for row in range(n):
        for edge in range(k):
            target = indices[row, edge]
            columns[filled[target]], values[filled[target]] = row, weights[row, edge]
            filled[target] += 1

    starts, place_of = np.zeros(n + 1, np.int32), np.full(n, -1, np.int64)
    size = 0
    for row in range(n):
        own, degree = size, 0.0
        columns[own] = row
        size += 1
        for edge in range(k):
            target = indices[row, edge]
            place_of[target] = size
            columns[size], values[size] = target, -0.5 * weights[row, edge]
            degree += 0.5 * weights[row, edge]
            size += 1
        for entry in range(room[row] + k + 1, room[row + 1]):
            source, weight = columns[entry], 0.5 * values[entry]
            degree += weight
            if place_of[source] > own:
                values[place_of[source]] -= weight
            else:
                columns[size], values[size] = source, -weight
                size += 1
        values[own] = degree
        starts[row + 1] = size
    return values[:size], columns[:size], starts


def edge_laplacian(indices: Array, weights: Array) -> Sparse:
    """The Laplacian of (S + S') / 2, where row i of S has `weights[i]` at `indices[i]`."""
    parts = _symmetrised_laplacian(np.ascontiguousarray(indices, np.int64), plain(weights))
    return sparse.csr_array(parts, shape=(len(indices), len(indices)))


def edge_matrix(indices: Array, weights: Array) -> Sparse:
    n, k = indices.shape
    return sparse.csr_array((weights.flatten(), indices.flatten(), np.arange(n + 1) * k), (n, n))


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


@kernel
def edge_squares(indices: Array, values: Array) -> Array:
    """The squared distance between the rows of `values` at the two ends of each edge."""
    squares = np.empty(indices.shape)
    for row in range(len(indices)):
        for edge in range(indices.shape[1]):
            squares[row, edge] = squared_distance(values, row, values, indices[row, edge])
    return squares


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
