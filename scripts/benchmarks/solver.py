"""The solver, ML-kNN and the baselines, each against a baseline of its own."""

import cProfile
import pstats
from functools import partial

import numpy as np
from scipy import linalg
from sklearn.neighbors import NearestNeighbors
from threadpoolctl import threadpool_limits

from accessmfs import AccessMFS, MLkNN, evaluate, published
from accessmfs.config.loading import load_choice
from accessmfs.experiment.plugins.methods import build_selector, describe_method
from accessmfs.numerics.arrays import to_dense
from accessmfs.numerics.features import Features
from accessmfs.selectors.problem import Problem
from scripts.benchmarks.measure import ROUNDS, Rows, best_times, real_case, seconds
from tests.support import dense_access_mfs


def _blas_baseline(points: np.ndarray, system: np.ndarray) -> None:
    block = np.empty((250, len(points)))
    for start in range(0, len(points), 250):
        rows = points[start : start + 250]
        np.matmul(rows, points.T, out=block[: len(rows)])
    linalg.cholesky(system, lower=True, check_finite=False)


def rounds() -> Rows:
    yield "Data set", "A round, ms", "BLAS baseline, ms", "In BLAS baselines"
    for name in ("recreation", "computer", "science"):
        case, rng = real_case(name), np.random.RandomState(0)
        (n, d), c = case.X.shape, case.Y.shape[1]
        system = np.cov(rng.standard_normal((d, 2 * d)))
        fit, unit = best_times(
            case.fit, partial(_blas_baseline, rng.standard_normal((n, 2 * c)), system)
        )
        yield name, f"{1e3 * fit / ROUNDS:.1f}", f"{1e3 * unit:.1f}", f"{fit / ROUNDS / unit:.2f}"


def against_dense() -> Rows:
    case = real_case("enron")
    X = case.X.toarray()
    start = np.random.RandomState(0).uniform(size=(X.shape[1], case.Y.shape[1]))
    (before,) = best_times(case.fit, repeats=3)
    slow = seconds(lambda: dense_access_mfs.fit(X, case.visible, start, max_iter=ROUNDS, tol=0))
    fast = min(before, *best_times(case.fit, repeats=3))
    yield "Enron round, ms", "Dense transcription, ms", "Times faster"
    yield f"{1e3 * fast / ROUNDS:.1f}", f"{1e3 * slow / ROUNDS:.0f}", f"{slow / fast:.0f}"


def mlknn() -> Rows:
    case = real_case("science")
    X = to_dense(case.X[:, np.sort(case.fit().order_[:150])])
    (train, test), (known, truth) = ([part[rows] for rows in case.split] for part in (X, case.Y))

    def search() -> None:
        index = NearestNeighbors(n_neighbors=15, algorithm="brute").fit(train)
        index.kneighbors()
        index.kneighbors(test)

    ours, theirs = best_times(
        lambda: evaluate(truth, MLkNN().fit(train, known).predict_proba(test)), search, repeats=9
    )
    yield "ML-kNN and metrics, ms", "scikit-learn's search alone, ms", "Times faster"
    yield f"{1e3 * ours:.1f}", f"{1e3 * theirs:.1f}", f"{theirs / ours:.2f}"


def threads() -> Rows:
    def fit_with_two() -> None:
        with threadpool_limits(2):
            real_case("science").fit()

    one, two = best_times(real_case("science").fit, fit_with_two, repeats=12)
    yield "Science fit, one thread, ms", "Two threads, ms", "Times faster"
    yield f"{1e3 * one:.0f}", f"{1e3 * two:.0f}", f"{one / two:.2f}"


def profile() -> Rows:
    parts = {
        "neighbour search": "nearest_neighbours",
        "X'LX": "upper_graph_gram",
        "F step": "propagate_labels",
        "Cholesky solve": "cholesky_solve",
    }
    yield "Data set", *parts, "the rest"
    for name in ("science", "enron"):
        real_case(name).fit()
        profiler = cProfile.Profile()
        profiler.runcall(lambda case: [case.fit() for _ in range(3)], real_case(name))
        found = pstats.Stats(profiler).get_stats_profile()
        shares = [
            found.func_profiles[function].cumtime / found.total_tt for function in parts.values()
        ]
        yield name, *(f"{share:.0%}" for share in (*shares, 1 - sum(shares)))


def baselines() -> Rows:
    """Defaults on Science. A first fit builds the fixed graphs, and is not the best time."""
    case = real_case("science")
    problem = Problem(Features.varying(case.X), case.visible)
    methods = [
        describe_method(name, load_choice("method", name, None)) for name in published.BASELINES
    ]
    fits = [partial(build_selector(m, m.params, 150, 0).fit_shared, problem) for m in methods]
    until_settled = partial(AccessMFS().fit, case.X, case.visible)
    eight, settled, *times = best_times(case.fit, until_settled, *fits, repeats=4)
    rows = sorted(zip(times, (method.title for method in methods), strict=True))
    rows += [(float(np.median(times)), "Median"), (eight, f"Access-MFS, {ROUNDS} rounds")]
    rows += [(settled, f"Access-MFS, until it settles ({until_settled().n_iter_} rounds)")]
    yield "Method", "ms", f"Against {ROUNDS} rounds", "Against a settled fit"
    for time, title in rows:
        yield title, f"{1e3 * time:.0f}", f"{time / eight:.2f}", f"{time / settled:.2f}"
