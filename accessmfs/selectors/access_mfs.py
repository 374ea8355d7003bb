"""Access-MFS.

Li Yang, Yanyong Huang et al., "Adaptive Collaborative Correlation Learning-based
Semi-Supervised Multi-Label Feature Selection".

    J = ||H X W - H F||^2 + lam ||W||_21 + ||U (F - Y)||^2
        + theta (tr(W' X' L(S) X W) + tr(F' L(S) F) + sum_i alpha_i ||s_i||^2)
        + mu (tr(F L(P) F') + sum_j beta_j ||p_j||^2)

subject to W' R W = I, over weights W, soft labels F, an instance graph S and a label graph P.
"""

import copy
import warnings
from itertools import islice
from typing import Any

import numpy as np
from sklearn.utils import check_array

from accessmfs.errors import InputError, Note, check_choice
from accessmfs.numerics.arrays import Array, row_norms
from accessmfs.numerics.neighbours.search import (
    SEARCHES,
    is_approximate,
    keyed_search,
    note_if_automatic,
)
from accessmfs.numerics.runtime.threads import own_threads
from accessmfs.progress import Progress
from accessmfs.selectors.base import BuiltInSelector
from accessmfs.selectors.problem import Problem
from accessmfs.selectors.solver.rounds import states
from accessmfs.selectors.solver.steps import Model, Settings
from accessmfs.selectors.solver.variants import VARIANTS

_LARGEST_DIRECT = 5000  # features; beyond this a d x d factorisation is the slower way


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
    neighbours : for the instance graph, "exact", "approximate" or "auto" (exact to 100,000 rows).
    random_state : seeds the starting W, the directions of labels without a positive example,
        and the approximate search.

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
        neighbours: str = "auto",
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
        self.neighbours = neighbours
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

    @classmethod
    def stored_params(cls, params: dict[str, Any], rows: int) -> dict[str, Any]:
        if params.get("theta") == 0:  # no graph, so no search
            params = params | {"neighbours": "exact"}
        return keyed_search(params, rows)

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_choice("variant", self.variant, VARIANTS)
        check_choice("neighbours", self.neighbours, SEARCHES)
        check_choice("solver", self.solver, ("auto", "direct", "iterative"))

    def _is_iterative(self, d: int) -> bool:
        return self.solver == "iterative" or (self.solver == "auto" and d > _LARGEST_DIRECT)

    def _memory_needed(self, n: int, d: int, c: int) -> float:
        square = 0 if self._is_iterative(d) else 3 * d * d
        return 8.0 * (square + 12 * (n + d) * c + 10 * n * min(self.k_instances, n) + 6 * c * c)

    def _score(self, problem: Problem) -> Array:
        X = problem.features
        shape = (X.source.shape[1], problem.Y.shape[1])
        start = self._rng.uniform(size=shape) if self._start is None else self._start
        model = self._model(problem)
        history: list[float] = []
        progress, has_settled = Progress(self.max_iter, "round"), model.variant.has_settled
        for done, state in enumerate(islice(states(problem, model, start), self.max_iter + 1)):
            history.append(state.objective(self.mu))
            if done:
                progress.advance("Access-MFS, which may settle sooner")
            if done and self.tol and has_settled(history[-2], history[-1], self.tol):
                break

        self.weights_ = np.zeros(shape)
        self.weights_[X.columns] = state.W
        self.soft_labels_ = state.F
        self.objective_, self.n_iter_ = np.array(history[1:]), len(history) - 1
        return row_norms(state.W)

    def _model(self, problem: Problem) -> Model:
        X = problem.features
        if not problem.Y.any():
            raise InputError("no labelled row has a positive label, so there is nothing to learn.")
        if self.theta and self.k_instances > X.n - 2:
            message = f"k_instances is capped at {X.n - 2}, since there are only {X.n} rows."
            warnings.warn(message, Note, stacklevel=2)
        search_seed = None
        if self.theta and is_approximate(self.neighbours, X.n):
            note_if_automatic(self.neighbours, X.n, "Access-MFS")
            # From a copy, so that the fit's other draws are those of the exact fit.
            search_seed = int(copy.deepcopy(self._rng).randint(2**30))
        settings = Settings(
            variant=self.variant,
            lam=self.lam,
            theta=self.theta,
            mu=self.mu,
            k_instances=self.k_instances,
            k_labels=self.k_labels,
            max_inner_iter=self.max_inner_iter,
            tol=self.tol,
            iterative=self._is_iterative(X.source.shape[1]),
            search_seed=search_seed,
        )
        U = problem.known if problem.partly_known.any() else problem.labelled[:, None]
        if not VARIANTS[self.variant].anchors_empty_rows:
            U = U & problem.Y.any(axis=1, keepdims=True)
        return Model(X, problem.Y, U.astype(np.float64), settings, self._rng)
