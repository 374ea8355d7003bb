"""The four steps of Access-MFS and its objective. docs/access-mfs.md has the mathematics."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from accessmfs.numerics.arrays import Array, Sparse, centred, row_squares, squared_norm
from accessmfs.numerics.features import Features
from accessmfs.numerics.graphs.similarity import adaptive_graph, capped_neighbours, edge_laplacian
from accessmfs.numerics.graphs.systems import solve_on_graph
from accessmfs.numerics.linalg.cholesky import cholesky_solve
from accessmfs.numerics.linalg.constrained import conjugate_gradients, constrained_maximiser
from accessmfs.numerics.linalg.products import sparse_times
from accessmfs.numerics.linalg.regression import reweighting
from accessmfs.numerics.neighbours.search import Approximation, nearest_neighbours
from accessmfs.selectors.solver.variants import EPS, VARIANTS, Variant

_LABEL_TOLERANCE = 1e-8
# Rows compared with each row in an approximate search. Bounding them keeps a round linear in n,
# and what one round misses the next can find, since it starts from this one's answer.
_MOST_COMPARED, _RECALL = 2500, 0.95


class Settings(NamedTuple):
    """All that decides the rounds, other than the data and the starting W."""

    variant: str
    lam: float
    theta: float
    mu: float
    k_instances: int
    k_labels: int
    max_inner_iter: int
    tol: float
    iterative: bool
    search_seed: int | None  # None for the exact search


class Model(NamedTuple):
    """The data and settings of one fit."""

    X: Features
    Y: Array
    U: Array  # 1 where Y anchors F: n x c, or n x 1 if every row is whole
    settings: Settings
    rng: np.random.RandomState

    @property
    def variant(self) -> Variant:
        return VARIANTS[self.settings.variant]


class Graph(NamedTuple):
    laplacian: Sparse
    penalty: float  # its terms of the objective, before theta or mu
    nearest: Array  # each row's k + 1 neighbours


class State(NamedTuple):
    W: Array
    F: Array
    other_terms: float
    label_term: float

    def objective(self, mu: float) -> float:
        return self.other_terms + mu * self.label_term


def update_weights(model: Model, F: Array, instances: Graph | None, D: Array) -> Array:
    """Step 1. With `max_inner_iter` above 1 it is Algorithm 1: from D = I until W settles."""
    X, given = model.X, model.settings
    lam, theta = given.lam, given.theta
    M = X.transposed_times(F)
    smoothing = None if instances is None else theta * instances.laplacian
    scatter = X.scatter * (1 if instances is None else 1 + theta)
    if not given.iterative:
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
        return X.transposed_times(XV) + lam * D[:, None] * V

    def solve(rhs: Array) -> Array:
        if given.iterative:
            return conjugate_gradients(apply, scatter + lam * D, rhs)
        return cholesky_solve(fixed, lam * D, rhs)

    if given.max_inner_iter > 1:
        D = np.ones(X.d)
    W = constrained_maximiser(M, solve, np.sqrt(scatter + lam * D), draw)
    for _ in range(given.max_inner_iter - 1):
        previous, D = W, reweighting(W, EPS)
        W = constrained_maximiser(M, solve, np.sqrt(scatter + lam * D), draw)
        if squared_norm(W - previous) < given.tol**2 * squared_norm(previous):
            break
    return W


def propagate_labels(
    model: Model, XW: Array, instances: Graph | None, labels: Graph | None, F: Array
) -> Array:
    """Step 2: solve (theta L(S) + H + U) F + mu F L(P) = H X W + U Y, starting from F."""
    n, theta = len(F), model.settings.theta
    mu = model.settings.mu if model.variant.mu_in_labels_step else 1.0
    laplacian = sparse.csr_array((n, n)) if instances is None else instances.laplacian
    if model.U.shape[1] > 1:
        coupling = np.zeros((F.shape[1],) * 2) if labels is None else labels.laplacian.toarray()
        return _propagate_from_cells(theta * laplacian, mu * coupling, model.U, XW + model.Y, F)
    rhs, shifts = XW + model.Y, None
    if labels is not None:  # in the eigenbasis of L(P) the columns separate
        shifts, basis = np.linalg.eigh(labels.laplacian.toarray())
        shifts = np.maximum(shifts, 0) * mu
        rhs, F = rhs @ basis, F @ basis
    F = solve_on_graph(
        laplacian,
        theta,
        1.0 + model.U[:, 0],
        rhs,
        F,
        shifts=shifts,
        subtract_mean=True,
        tol=_LABEL_TOLERANCE,
    )
    return F if labels is None else F @ basis.T


def _propagate_from_cells(
    smoothing: Sparse, coupling: Array, U: Array, rhs: Array, F: Array
) -> Array:
    """Step 2 when U differs between columns, so that no basis separates them: one system."""

    def apply(cells: Array) -> Array:
        V = cells.reshape(F.shape)
        return (sparse_times(smoothing, V) + centred(V) + U * V + V @ coupling).reshape(-1, 1)

    pivots = smoothing.diagonal()[:, None] + 1 + U + np.diag(coupling)
    solution = conjugate_gradients(apply, pivots.ravel(), rhs.reshape(-1, 1), F.reshape(-1, 1))
    return solution.reshape(F.shape)


def learn_instance_graph(
    model: Model, XW: Array, F: Array, previous: Graph | None = None, round_number: int = 0
) -> Graph | None:
    """Step 3. An approximate search starts from the `previous` graph, with new cells each round."""
    given, variant = model.settings, model.variant
    k = capped_neighbours(given.k_instances, len(F))
    if given.theta == 0 or k == 0:
        return None
    approximation = None
    if given.search_seed is not None:
        start = None if previous is None else previous.nearest
        seed = given.search_seed + round_number
        approximation = Approximation(seed, start, _MOST_COMPARED, _RECALL)
    stretch = np.sqrt(2 * variant.projection_weight)  # so that costs are half the squared distance
    indices, costs = nearest_neighbours(
        np.hstack([stretch * XW, F]), k + 1, approximation=approximation
    )
    costs /= 2
    return _graph(variant, indices, costs, variant.instance_softening)


def learn_label_graph(model: Model, F: Array) -> Graph | None:
    """Step 4."""
    k = capped_neighbours(model.settings.k_labels, F.shape[1])
    if model.settings.mu == 0 or k == 0:
        return None
    products = F.T @ F
    squares = np.diag(products)
    distances = np.maximum(squares[:, None] + squares - 2 * products, 0)
    np.fill_diagonal(distances, np.inf)
    indices = np.argsort(distances, axis=1, kind="stable")[:, : k + 1]
    costs = np.take_along_axis(distances, indices, axis=1) * model.variant.label_weight
    return _graph(model.variant, indices, costs, model.variant.label_softening)


def _graph(variant: Variant, indices: Array, costs: Array, softening: float) -> Graph:
    graph = adaptive_graph(indices, costs, softening)
    laplacian = edge_laplacian(graph.indices, graph.weights)
    return Graph(laplacian, variant.graph_terms(graph, laplacian), indices)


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
    value = squared_norm(centred(XW - F)) + model.settings.lam * sparsity
    if model.U.shape[1] > 1:
        value += squared_norm(model.U * (F - model.Y))
    else:
        value += model.U[:, 0] @ row_squares(F - model.Y)
    value += 0.0 if instances is None else model.settings.theta * instances.penalty
    return State(W, F, float(value), 0.0 if labels is None else float(labels.penalty))
