"""Access-MFS.

Li Yang, Yanyong Huang et al., "Adaptive Collaborative Correlation Learning-based
Semi-Supervised Multi-Label Feature Selection".

    J = ||H X W - H F||^2 + lam ||W||_21 + ||U (F - Y)||^2
        + theta (tr(W' X' L(S) X W) + tr(F' L(S) F) + sum_i alpha_i ||s_i||^2)
        + mu (tr(F L(P) F') + sum_j beta_j ||p_j||^2)

subject to W' R W = I, over weights W, soft labels F, an instance graph S and a label graph P.
"""

import math
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from sklearn.utils import check_array

from accessmfs.errors import InputError, Note, check_choice
from accessmfs.numerics.arrays import Array, row_norms, row_squares, squared_norm
from accessmfs.numerics.memo import Memo, Replay
from accessmfs.numerics.regression import reweighting
from accessmfs.numerics.threads import own_threads
from accessmfs.selectors import access_steps as steps
from accessmfs.selectors.base import BuiltInSelector
from accessmfs.selectors.problem import Problem

_LARGEST_DIRECT = 5000  # features; beyond this a d x d factorisation is the slower way
_RELEASED_LOG_DROP = 0.01


class AccessMFS(BuiltInSelector):
    """Semi-supervised multi-label feature selection with learned instance and label graphs.

    Parameters
    ----------
    n_features : how many features `transform` keeps; None keeps all.
    lam : weight of the row sparsity of W.
    theta, mu : weights of the instance graph and the label graph; 0 leaves the graph out.
    k_instances, k_labels : neighbours in each graph.
    variant : "paper" follows the equations, and "released" the authors' program.
    max_iter, tol : stop when J changes by less than `tol` of itself; `tol=0` runs every round.
    max_inner_iter : above 1, each W step is the paper's Algorithm 1, with that many passes at most.
    solver : for the W step, "direct" (Cholesky), "iterative" (no d x d matrix) or "auto".
    random_state : seeds the starting W, and the directions of labels without a positive example.

    Attributes
    ----------
    scores_, order_ : the norm of each row of W; feature indices, best first.
    weights_, soft_labels_ : W (d x c) and F (n x c).
    objective_, n_iter_ : the objective after each round; the number of rounds.
    """

    status = "paper"
    uses_partial_labels = True
    _positive = ("lam",)
    _non_negative = ("theta", "mu", "tol")
    _counts = ("k_instances", "k_labels", "max_iter", "max_inner_iter")
    _start: Array | None = None

    def __init__(
        self,
        n_features: int | None = None,
        *,
        lam: float = 1.0,
        theta: float = 1.0,
        mu: float = 1.0,
        k_instances: int = 15,
        k_labels: int = 4,
        variant: str = "paper",
        max_iter: int = 30,
        max_inner_iter: int = 1,
        tol: float = 1e-3,
        solver: str = "auto",
        random_state: Any = 0,
    ) -> None:
        self.n_features = n_features
        self.lam = lam
        self.theta = theta
        self.mu = mu
        self.k_instances = k_instances
        self.k_labels = k_labels
        self.variant = variant
        self.max_iter = max_iter
        self.max_inner_iter = max_inner_iter
        self.tol = tol
        self.solver = solver
        self.random_state = random_state

    def fit(self, X: Any, y: Any, W_init: Any = None) -> "AccessMFS":
        """Rank the features of X, unscaled. `y` is n x c: 0 or 1, and -1 or NaN where unknown.

        `W_init` (d x c) replaces the random starting weights.
        """
        with own_threads():
            problem = self._problem(X, y)
            shape = (self.n_features_in_, problem.Y.shape[1])
            self._start = None if W_init is None else check_array(W_init, dtype=np.float64)
            try:
                if self._start is not None and self._start.shape != shape:
                    raise InputError(f"W_init must have shape {shape}, not {self._start.shape}.")
                self.weights_, self.soft_labels_ = np.zeros(shape), problem.Y
                self.objective_, self.n_iter_ = np.empty(0), 0  # kept if no column varies
                return self._fit_problem(problem)
            finally:
                del self._start

    def fit_shared(self, problem: Problem) -> "AccessMFS":
        return super().fit_shared(problem)

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_choice("variant", self.variant, ("paper", "released"))
        check_choice("solver", self.solver, ("auto", "direct", "iterative"))

    def _is_iterative(self, d: int) -> bool:
        return self.solver == "iterative" or (self.solver == "auto" and d > _LARGEST_DIRECT)

    def _memory_needed(self, n: int, d: int, c: int) -> float:
        square = 0 if self._is_iterative(d) else 3 * d * d
        return 8.0 * (square + 12 * (n + d) * c + 10 * n * min(self.k_instances, n) + 6 * c * c)

    def _score(self, problem: Problem) -> Array:
        model, X = self._model(problem), problem.features
        shape = (X.source.shape[1], problem.Y.shape[1])
        start = self._rng.uniform(size=shape) if self._start is None else self._start
        history: list[float] = []
        for state in islice(self._states(problem, model, start), self.max_iter + 1):
            history.append(state.objective(self.mu))
            if len(history) > 1 and self._has_settled(*history[-2:]):
                break

        self.weights_ = np.zeros(shape)
        self.weights_[X.columns] = state.W
        self.soft_labels_ = state.F
        self.objective_, self.n_iter_ = np.array(history[1:]), len(history) - 1
        return row_norms(state.W)

    def _states(self, problem: Problem, model: steps.Model, start: Array) -> Iterator[steps.State]:
        if not (model.released and problem.serves_grid):
            return self._rounds(problem, model, start)
        # The authors' program uses mu only to decide when to stop, so its values share one path.
        key = (start.tobytes(), repr(self.get_params() | {"mu": self.mu > 0}))
        path = problem.memo("released path", lambda: Memo(capacity=1))
        return iter(path(key, lambda: Replay(self._rounds(problem, model, start))))

    def _rounds(self, problem: Problem, model: steps.Model, start: Array) -> Iterator[steps.State]:
        """The starting state, then the state after each round."""
        X, F, D = model.X, problem.Y, np.ones(model.X.d)
        W = start[X.columns]
        XW = X.times(W)
        # The first instance graph is the same at every point of a grid.
        key = ("first graph", start.tobytes(), self.variant, self.k_instances, self.theta > 0)
        instances = problem.memo(key, lambda: steps.learn_instance_graph(model, XW, F))
        labels = steps.learn_label_graph(model, F)
        sparsity = squared_norm(start) if model.released else row_norms(start).sum()
        while True:
            yield steps.measure(model, W, XW, F, sparsity, instances, labels)
            W = steps.update_weights(model, F, instances, D, self.max_inner_iter, self.tol)
            XW, D = X.times(W), reweighting(W, steps.EPS)
            F = steps.propagate_labels(model, XW, instances, labels, F)
            instances = steps.learn_instance_graph(model, XW, F)
            labels = steps.learn_label_graph(model, F)
            sparsity = D @ row_squares(W) if model.released else row_norms(W).sum()

    def _model(self, problem: Problem) -> steps.Model:
        X, released = problem.features, self.variant == "released"
        if not problem.Y.any():
            raise InputError("no labelled row has a positive label, so there is nothing to learn.")
        if self.theta and self.k_instances > X.n - 2:
            message = f"k_instances is capped at {X.n - 2}, since there are only {X.n} rows."
            warnings.warn(message, Note, stacklevel=2)
        labelled = problem.Y.any(axis=1) if released else problem.labelled
        anchored = labelled[:, None]
        if problem.partly_known.any():
            anchored = anchored & problem.known
        return steps.Model(
            X=X,
            Y=problem.Y,
            U=anchored.astype(np.float64),
            lam=self.lam,
            theta=self.theta,
            mu=self.mu,
            k_instances=self.k_instances,
            k_labels=self.k_labels,
            released=released,
            iterative=self._is_iterative(X.source.shape[1]),
            rng=self._rng,
        )

    def _has_settled(self, previous: float, current: float) -> bool:
        if self.tol == 0:
            return False
        if self.variant == "released":
            return current >= previous * math.exp(-_RELEASED_LOG_DROP)
        return abs(previous - current) < self.tol * abs(previous)
