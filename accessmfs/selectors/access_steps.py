"""The four steps of Access-MFS and its objective. docs/access-mfs.md has the mathematics."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from accessmfs.numerics.arrays import Array, Sparse, centred, row_squares, squared_norm
from accessmfs.numerics.cholesky import cholesky_solve
from accessmfs.numerics.constrained import conjugate_gradients, constrained_maximiser
from accessmfs.numerics.features import Features
from accessmfs.numerics.graph_solve import solve_on_graph
from accessmfs.numerics.graphs import adaptive_graph, capped_neighbours, edge_laplacian
from accessmfs.numerics.neighbours import nearest_neighbours
from accessmfs.numerics.products import sparse_times
from accessmfs.numerics.regression import reweighting

EPS = 2.0**-52
_LABEL_TOLERANCE = 1e-8
_RELEASED_SOFTENING = 0.01


@dataclass(frozen=True)
class Model:
    """The data and settings of one fit."""

    X: Features
    Y: Array
    U: Array  # 1 where Y anchors F: n x c, or n x 1 if every row is whole
    lam: float
    theta: float
    mu: float
    k_instances: int
    k_labels: int
    released: bool
    iterative: bool
    rng: np.random.RandomState


class Graph(NamedTuple):
    laplacian: Sparse
    penalty: float  # its terms of the objective, before theta or mu


class State(NamedTuple):
    W: Array
    F: Array
    other_terms: float
    label_term: float

    def objective(self, mu: float) -> float:
        return self.other_terms + mu * self.label_term


def update_weights(
    model: Model, F: Array, instances: Graph | None, D: Array, max_iter: int = 1, tol: float = 0.0
) -> Array:
    """Step 1. With `max_iter` above 1 it is Algorithm 1: from D = I until W settles."""
    X = model.X
    M = X.transposed_times(F)
    smoothing = None if instances is None else model.theta * instances.laplacian
    scatter = X.scatter * (1 if instances is None else 1 + model.theta)
    if not model.iterative:
        fixed = X.gram if smoothing is None else X.upper_graph_gram(smoothing, plus=X.gram)
    noise: list[Array] = []

    def draw() -> Array:  # once a step, so that the inner loop can settle
        if not noise:
            noise.append(model.rng.standard_normal((X.source.shape[1], M.shape[1]))[X.columns])
        return noise[0]

    def apply(V: Array) -> Array:
        XV = X.times(V)
        if smoothing is not None:
            XV += sparse_times(smoothing, XV)
        return X.transposed_times(XV) + model.lam * D[:, None] * V

    def solve(rhs: Array) -> Array:
        if model.iterative:
            return conjugate_gradients(apply, scatter + model.lam * D, rhs)
        return cholesky_solve(fixed, model.lam * D, rhs)

    if max_iter > 1:
        D = np.ones(X.d)
    W = constrained_maximiser(M, solve, np.sqrt(scatter + model.lam * D), draw)
    for _ in range(max_iter - 1):
        previous, D = W, reweighting(W, EPS)
        W = constrained_maximiser(M, solve, np.sqrt(scatter + model.lam * D), draw)
        if squared_norm(W - previous) < tol**2 * squared_norm(previous):
            break
    return W


def propagate_labels(
    model: Model, XW: Array, instances: Graph | None, labels: Graph | None, F: Array
) -> Array:
    """Step 2: solve (theta L(S) + H + U) F + mu F L(P) = H X W + U Y, starting from F."""
    n = len(F)
    laplacian = sparse.csr_array((n, n)) if instances is None else instances.laplacian
    if model.U.shape[1] > 1:
        return _propagate_from_cells(model, XW, laplacian, labels, F)
    rhs, shifts = XW + model.Y, None
    if labels is not None:  # in the eigenbasis of L(P) the columns separate
        shifts, basis = np.linalg.eigh(labels.laplacian.toarray())
        shifts = np.maximum(shifts, 0) * (1.0 if model.released else model.mu)
        rhs, F = rhs @ basis, F @ basis
    F = solve_on_graph(
        laplacian,
        model.theta,
        1.0 + model.U[:, 0],
        rhs,
        F,
        shifts=shifts,
        subtract_mean=True,
        tol=_LABEL_TOLERANCE,
    )
    return F if labels is None else F @ basis.T


def _propagate_from_cells(
    model: Model, XW: Array, laplacian: Sparse, labels: Graph | None, F: Array
) -> Array:
    """Step 2 when U differs between columns, so that no basis separates them: one system."""
    coupling = np.zeros((F.shape[1],) * 2)
    if labels is not None:
        coupling = labels.laplacian.toarray() * (1.0 if model.released else model.mu)

    def apply(cells: Array) -> Array:
        V = cells.reshape(F.shape)
        image = model.theta * sparse_times(laplacian, V) + centred(V) + model.U * V + V @ coupling
        return image.reshape(-1, 1)

    pivots = model.theta * laplacian.diagonal()[:, None] + 1 + model.U + np.diag(coupling)
    rhs, guess = (XW + model.Y).reshape(-1, 1), F.reshape(-1, 1)
    return conjugate_gradients(apply, pivots.ravel(), rhs, guess).reshape(F.shape)


def learn_instance_graph(model: Model, XW: Array, F: Array) -> Graph | None:
    """Step 3."""
    k = capped_neighbours(model.k_instances, len(F))
    if model.theta == 0 or k == 0:
        return None
    points = np.hstack([XW * np.sqrt(2) if model.released else XW, F])
    indices, distances = nearest_neighbours(points, k + 1)
    return _graph(model, indices, distances / 2, _RELEASED_SOFTENING)


def learn_label_graph(model: Model, F: Array) -> Graph | None:
    """Step 4."""
    k = capped_neighbours(model.k_labels, F.shape[1])
    if model.mu == 0 or k == 0:
        return None
    products = F.T @ F
    squares = np.diag(products)
    distances = np.maximum(squares[:, None] + squares - 2 * products, 0)
    np.fill_diagonal(distances, np.inf)
    indices = np.argsort(distances, axis=1, kind="stable")[:, : k + 1]
    costs = np.take_along_axis(distances, indices, axis=1) * (1.0 if model.released else 0.5)
    return _graph(model, indices, costs, EPS)


def _graph(model: Model, indices: Array, costs: Array, released_softening: float) -> Graph:
    graph = adaptive_graph(indices, costs, released_softening if model.released else 0.0)
    laplacian = edge_laplacian(graph.indices, graph.weights)
    # tr(Z' L Z) is half the weighted sum of squared edge lengths, which the search has measured.
    edge_cost = float(np.einsum("ij,ij->", graph.weights, graph.costs))
    if model.released:
        symmetrised = squared_norm(laplacian.data) - squared_norm(laplacian.diagonal())
        return Graph(laplacian, edge_cost / 2 + graph.spreads.mean() / 2 * symmetrised)
    return Graph(laplacian, edge_cost + graph.spreads @ row_squares(graph.weights) / 2)


def measure(
    model: Model,
    W: Array,
    XW: Array,
    F: Array,
    sparsity: float,
    instances: Graph | None,
    labels: Graph | None,
) -> State:
    """The terms of J, where `sparsity` is the one that lam multiplies."""
    value = squared_norm(centred(XW - F)) + model.lam * sparsity
    if model.U.shape[1] > 1:
        value += squared_norm(model.U * (F - model.Y))
    else:
        value += model.U[:, 0] @ row_squares(F - model.Y)
    value += 0.0 if instances is None else model.theta * instances.penalty
    return State(W, F, float(value), 0.0 if labels is None else float(labels.penalty))
