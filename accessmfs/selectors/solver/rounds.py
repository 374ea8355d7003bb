"""The loop of Access-MFS, and the parts of it that the points of a grid have in common."""

from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np

from accessmfs.numerics.arrays import Array
from accessmfs.numerics.linalg.regression import reweighting
from accessmfs.numerics.runtime.memo import Memo, Replay
from accessmfs.selectors.problem import Problem
from accessmfs.selectors.solver import steps
from accessmfs.selectors.solver.steps import Graph, Model, State
from accessmfs.selectors.solver.variants import EPS

_LARGEST_REPLAYED = 2**22  # cells of F, of which a replay keeps one for each round


def states(problem: Problem, model: Model, start: Array) -> Iterator[State]:
    """The starting state, then the state after each round, without end."""
    is_kept = problem.serves_grid and model.Y.size <= _LARGEST_REPLAYED
    if model.variant.mu_in_labels_step or not is_kept:
        return _rounds(problem, model, start)
    # mu decides only when to stop, so all its values share one path.
    key = (start.tobytes(), model.settings._replace(mu=float(model.settings.mu > 0)))
    path = problem.memo("path without mu", lambda: Memo(capacity=1))
    return iter(path(key, lambda: Replay(_rounds(problem, model, start))))


def _rounds(problem: Problem, model: Model, start: Array) -> Iterator[State]:
    X, F, D = model.X, model.Y, np.ones(model.X.d)
    W = start[X.columns]
    XW = X.times(W)
    instances = _first_instance_graph(problem, model, start, XW)
    labels = steps.learn_label_graph(model, F)
    sparsity = model.variant.sparsity(start, np.ones(len(start)))
    for round_number in count(1):
        yield steps.measure(model, W, XW, F, sparsity, instances, labels)
        if round_number == 1:
            W = _first_weights(problem, model, start, instances)
        else:
            W = steps.update_weights(model, F, instances, D)
        XW, D = X.times(W), reweighting(W, EPS)
        F = steps.propagate_labels(model, XW, instances, labels, F)
        instances = steps.learn_instance_graph(model, XW, F, instances, round_number)
        labels = steps.learn_label_graph(model, F)
        sparsity = model.variant.sparsity(W, D)


def _first_weights(problem: Problem, model: Model, start: Array, instances: Graph | None) -> Array:
    """They come before the label graph has had any effect, so all values of mu share them."""

    def compute() -> tuple[Array, Any]:
        W = steps.update_weights(model, model.Y, instances, np.ones(model.X.d))
        return W, model.rng.get_state()

    if not problem.serves_grid:
        return compute()[0]
    key = (start.tobytes(), model.settings._replace(mu=0.0))
    W, drawn = problem.memo("first weights", lambda: Memo(capacity=2))(key, compute)
    model.rng.set_state(drawn)  # the step draws numbers if a label is absent
    return W


def _first_instance_graph(problem: Problem, model: Model, start: Array, XW: Array) -> Graph | None:
    """It is the same at every point of a grid."""
    if not (problem.serves_grid and model.settings.theta):
        return steps.learn_instance_graph(model, XW, model.Y)
    given = model.settings
    key = ("first graph", start.tobytes(), given.variant, given.k_instances, given.search_seed)
    return problem.memo(key, lambda: steps.learn_instance_graph(model, XW, model.Y))
