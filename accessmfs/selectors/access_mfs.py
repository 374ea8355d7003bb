"""Access-MFS.

Li Yang, Yanyong Huang et al., "Adaptive Collaborative Correlation Learning-based
Semi-Supervised Multi-Label Feature Selection".

    J = ||H X W - H F||^2 + lam ||W||_21 + ||U (F - Y)||^2
        + theta (tr(W' X' L(S) X W) + tr(F' L(S) F) + sum_i alpha_i ||s_i||^2)
        + mu (tr(F L(P) F') + sum_j beta_j ||p_j||^2)

subject to W' R W = I, over weights W, soft labels F, an instance graph S and a label graph P.
"""

import copy
from itertools import islice
from typing import Any, NoReturn

import numpy as np
from sklearn.utils import check_array

from accessmfs.errors import InputError, check_choice, note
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

    The ranking depends on the columns' units, so scale them first.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features `transform` keeps; None keeps all.
    lam : float, default=1.0
        The weight of the row sparsity of W.
    theta : float, default=1.0
        The weight of the instance graph; 0 leaves it out.
    mu : float, default=1.0
        The weight of the label graph; 0 leaves it out.
    k_instances : int, default=15
        Neighbours of each row in the instance graph.
    k_labels : int, default=4
        Neighbours of each label in the label graph.
    variant : {"paper", "released"}, default="paper"
        Whether to follow the paper's equations or its authors' program.
    max_iter : int, default=30
        The most rounds to run.
    max_inner_iter : int, default=1
        Above 1, each W step is the paper's Algorithm 1, with at most this many passes.
    tol : float, default=1e-3
        Stop once the objective changes by less than this share of itself; 0 runs every round.
    solver : {"auto", "direct", "iterative"}, default="auto"
        For the W step: Cholesky, or conjugate gradients, which need no d x d matrix. "auto" is
        direct up to 5,000 features.
    neighbours : {"auto", "exact", "approximate"}, default="auto"
        The search for the instance graph. "auto" is exact up to 100,000 rows.
    random_state : int, RandomState or None, default=0
        Seeds the starting W, the directions of labels without a positive example, and the
        approximate search.

    Attributes
    ----------
    scores_ : ndarray of shape (d,)
        The norm of each row of W.
    order_ : ndarray of shape (d,)
        The features' positions, best first.
    weights_ : ndarray of shape (d, c)
        W, the regression's weights.
    soft_labels_ : ndarray of shape (n, c)
        F, the labels as inferred for every row.
    objective_ : ndarray of shape (n_iter_,)
        The objective after each round.
    n_iter_ : int
        The number of rounds that were run.

    Examples
    --------
    >>> import numpy as np
    >>> from accessmfs import AccessMFS
    >>> X = np.random.default_rng(0).random((200, 8))
    >>> Y = (X[:, [2, 5]] > 0.5).astype(int)
    >>> Y[120:] = -1  # unlabelled rows
    >>> AccessMFS(n_features=2).fit(X, Y).get_support(indices=True).tolist()
    [2, 5]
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

    def fit(self, X: Any, y: Any, W_init: Any = None, **refused: NoReturn) -> "AccessMFS":
        """Rank the features.

        Parameters
        ----------
        X : array, sparse matrix or DataFrame of shape (n, d)
            The features. They are used as they are, without scaling.
        y : array or DataFrame of shape (n, c) or (n,)
            The labels: 0 or 1, and -1 or NaN where unknown. A vector of classes gets one label
            for each class. Rows are paired by position, so a frame whose index is that of X in
            another order is refused.
        W_init : array of shape (d, c), optional
            Starting weights, in place of random ones.
        **refused
            Any other keyword is an error. No selector takes `sample_weight`.

        Returns
        -------
        self
            The fitted selector.
        """
        self._refuse(refused)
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
            note(f"k_instances is capped at {X.n - 2}, since there are only {X.n} rows.")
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
