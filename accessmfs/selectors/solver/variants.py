"""Everything in which the authors' program departs from the equations of their paper."""

import math
from collections.abc import Callable
from typing import NamedTuple

from accessmfs.numerics.arrays import Array, Sparse, row_norms, row_squares, squared_norm
from accessmfs.numerics.graphs.similarity import AdaptiveGraph

EPS = 2.0**-52


class Variant(NamedTuple):
    anchors_empty_rows: bool  # whether a labelled row with no positive label is in U
    mu_in_labels_step: bool  # if not, L(P) has weight 1 there, and mu only decides when to stop
    projection_weight: float  # of ||x_i W - x_j W||^2 in the instance costs
    label_weight: float  # of ||f_a - f_b||^2 in the label costs
    instance_softening: float  # added to T_i
    label_softening: float
    sparsity: Callable[[Array, Array], float]  # what lam multiplies, from W and D
    graph_terms: Callable[[AdaptiveGraph, Sparse], float]  # what theta or mu multiplies
    has_settled: Callable[[float, float, float], bool]  # from the last two objectives and tol


def _paper_graph_terms(graph: AdaptiveGraph, laplacian: Sparse) -> float:
    # tr(Z' L Z) is half the weighted sum of squared edge lengths, which the search has measured.
    return graph.total_cost + graph.spreads @ row_squares(graph.weights) / 2


def _released_graph_terms(graph: AdaptiveGraph, laplacian: Sparse) -> float:
    symmetrised = squared_norm(laplacian.data) - squared_norm(laplacian.diagonal())
    return graph.total_cost / 2 + graph.spreads.mean() / 2 * symmetrised


VARIANTS = {
    "paper": Variant(
        anchors_empty_rows=True,
        mu_in_labels_step=True,
        projection_weight=0.5,
        label_weight=0.5,
        instance_softening=0.0,
        label_softening=0.0,
        sparsity=lambda W, D: row_norms(W).sum(),
        graph_terms=_paper_graph_terms,
        has_settled=lambda previous, current, tol: abs(previous - current) < tol * abs(previous),
    ),
    "released": Variant(
        anchors_empty_rows=False,
        mu_in_labels_step=False,
        projection_weight=1.0,
        label_weight=1.0,
        instance_softening=0.01,
        label_softening=EPS,
        sparsity=lambda W, D: float(D @ row_squares(W)),
        graph_terms=_released_graph_terms,
        has_settled=lambda previous, current, tol: current >= previous * math.exp(-0.01),
    ),
}
