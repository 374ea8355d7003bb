"""Peak memory on large data, how time grows with size, and what approximate neighbours cost."""

import io
import os
import re
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd
import scipy.io
from scipy import sparse
from sklearn.datasets import dump_svmlight_file
from threadpoolctl import threadpool_limits

from accessmfs import AccessMFS, Dataset, MLkNN, evaluate, load_dataset
from accessmfs.data.formats.writers import write_dataset
from accessmfs.numerics.arrays import centred, row_squares
from accessmfs.numerics.neighbours.kernels import BLOCK
from accessmfs.numerics.neighbours.search import Neighbours, nearest_neighbours
from scripts.benchmarks.measure import (
    CHECKOUT,
    ROUNDS,
    Case,
    Rows,
    as_case,
    best_times,
    in_new_process,
    peak_mib,
    real_case,
    released_code,
    seconds,
)

TMC = Path(os.environ.get("ACCESSMFS_DATA", ".")).resolve().parent / "formats/tmc2007-500.arff"
NO_TMC = "not found in formats/ beside $ACCESSMFS_DATA"
TALL = {"d": 1000, "c": 20, "density": 0.02}
TOP = 100


def generated(n: int, d: int, c: int, density: float) -> Case:
    """Each label is a noisy linear function of the features, true for a tenth of the rows."""
    rng = np.random.default_rng(0)
    if density == 1:
        X = rng.random((n, d))
    else:  # in blocks, since SciPy may list every cell to draw from
        heights = np.diff([*range(0, n, 50_000), n])
        draw = partial(sparse.random_array, density=density, format="csr", random_state=rng)
        X = sparse.vstack([draw((height, d)) for height in heights], "csr")
    signal = X @ (rng.standard_normal((d, c)) * (rng.random((d, c)) < 0.05))
    signal += signal.std() * rng.standard_normal((n, c)) / 2
    return as_case(X, (signal > np.quantile(signal, 0.9, axis=0)).astype(np.int8))


def _fit_and_measure(source: Path | tuple) -> tuple[float, float]:
    with threadpool_limits(1):
        case = real_case(source) if isinstance(source, Path) else generated(*source)
        return seconds(case.fit), peak_mib()


def memory() -> Rows:
    cases = {
        "tmc2007-500, 28,596 x 500, 22 labels": TMC,
        "generated, dense, 50,000 x 1,000, 40 labels": (50_000, 1000, 40, 1),
        "generated, 0.3% non-zero, 10,000 x 30,000, 20 labels": (10_000, 30_000, 20, 0.003),
    }
    yield "Data", f"{ROUNDS} rounds, s", "Peak of the whole process, MiB"
    for title, source in cases.items():
        if source is TMC and not TMC.is_file():
            yield title, NO_TMC, ""
            continue
        time, peak = in_new_process(_fit_and_measure, source)
        yield title, f"{time:.1f}", f"{peak:.0f}"


def growth() -> Rows:
    usual = {"n": 5000, "d": 750, "c": 40}
    (base,) = best_times(generated(**usual, density=0.08).fit, repeats=3)
    yield "Grown", f"Usual size ({1e3 * base / ROUNDS:.0f} ms a round)", "x 3", "x 10"
    for name, size in usual.items():
        times = [seconds(generated(**usual | {name: size * k}, density=0.08).fit) for k in (3, 10)]
        yield f"{name} from {size:,}", "1", *(f"{time / base:.1f}" for time in times)


class _SearchAudit:
    """Stands in for a fit's search, and repeats a sample of its queries exactly."""

    def __init__(self) -> None:
        self.own_seconds = self.search_seconds = self.exact_seconds = 0.0
        self.recall = 0.0  # in the latest round

    def __call__(self, points: np.ndarray, k: int, **options: Any) -> Neighbours:
        started = perf_counter()
        found = nearest_neighbours(points, k, **options)
        searched = perf_counter()
        # The exact search takes blocks of queries of like norm, and is slower on scattered ones.
        by_norm = np.argsort(row_squares(centred(points)))
        starts = (np.arange(96) + 0.5) / 96 * (len(points) - BLOCK)
        sample = by_norm[(starts.astype(int)[:, None] + np.arange(BLOCK)).ravel()]
        setting_up = seconds(lambda: nearest_neighbours(points, k + 1, points[sample[:1]]))
        asked = perf_counter()
        true = nearest_neighbours(points, k + 1, points[sample])
        querying = perf_counter() - asked - setting_up
        self.exact_seconds += setting_up + querying * len(points) / len(sample)
        self.recall = float(np.mean(found.distances[sample] <= true.distances[:, -1:]))
        self.search_seconds += searched - started
        self.own_seconds += perf_counter() - searched
        return found


class _Audited(NamedTuple):
    top: np.ndarray
    seconds: float
    exact_seconds: float  # estimated
    recall: float
    peak_mib: float


def _approximate_fit(case: Case) -> _Audited:
    selector, audit = AccessMFS(max_iter=ROUNDS, tol=0, neighbours="approximate"), _SearchAudit()
    X, Y = case.X, case.visible
    AccessMFS(max_iter=1, neighbours="approximate").fit(X[:20_000], Y[:20_000])  # loads the code
    with patch("accessmfs.selectors.solver.steps.nearest_neighbours", audit):
        time = seconds(lambda: selector.fit(X, Y)) - audit.own_seconds
    exact = time - audit.search_seconds + audit.exact_seconds
    return _Audited(selector.order_[:TOP], time, exact, audit.recall, peak_mib())


def _tall_fit(n: int) -> _Audited:
    with threadpool_limits(1):
        return _approximate_fit(generated(n, **TALL))


def _write_tall(n: int, path: Path) -> None:
    """LIBSVM, with the unlabelled rows last."""
    case = generated(n, **TALL)
    labelled, hidden = case.split
    X = sparse.csr_matrix(case.X)
    X.data = X.data.round(4)
    with path.open("wb") as file:
        dump_svmlight_file(X[labelled], sparse.csr_matrix(case.Y[labelled]), file, multilabel=True)
        for rows in np.array_split(hidden, 20):
            no_labels, block = sparse.csr_matrix(case.Y[rows] * 0), io.BytesIO()
            dump_svmlight_file(X[rows], no_labels, block, multilabel=True)
            file.writelines(b"?" + line for line in block.getvalue().splitlines(keepends=True))


def _select_from_file(n: int) -> tuple[float, float, np.ndarray]:
    """Seconds, peak MiB and the top columns. Two rounds show that the command copes."""
    import resource

    with tempfile.TemporaryDirectory() as folder:
        in_new_process(_write_tall, n, path := Path(folder, "tall.svm"))
        command = [sys.executable, "-c", "from accessmfs.cli.entry import select; select()"]
        options = ["method=access_mfs", "method.max_iter=2", f"n_features={TOP}"]
        started = perf_counter()
        output = subprocess.run(
            [*command, str(path), *options],
            env=os.environ | {"OMP_NUM_THREADS": "1"},
            stdout=subprocess.PIPE,
            text=True,
            check=True,
        ).stdout
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    return perf_counter() - started, peak, np.array(re.findall(r"\bx(\d+)", output)[:TOP], int)


def million(n: int = 1_000_000) -> Rows:
    small, large = (in_new_process(_tall_fit, rows) for rows in (n // 10, n))
    yield (
        f"1,000 sparse features, 20 labels, {ROUNDS} approximate rounds",
        *("Seconds", "Growth", "Exact (estimated) / approximate", "Last recall", "Peak, GiB"),
    )
    for rows, fit in ((n // 10, small), (n, large)):
        ratios = (f"{fit.seconds / small.seconds:.1f}", f"{fit.exact_seconds / fit.seconds:.1f}")
        quality = (f"{fit.recall:.3f}", f"{fit.peak_mib / 1024:.2f}")
        yield f"{rows:,} rows", f"{fit.seconds:.0f}", *ratios, *quality
    time, peak, top = in_new_process(_select_from_file, n)
    shared = len(np.intersect1d(top, large.top))
    title = f"accessmfs-select on them as LIBSVM, 2 rounds ({shared} of the same top {TOP})"
    yield title, f"{time:.0f}", "", "", "", f"{peak / 1024:.2f}"


def _average_precision(case: Case, columns: np.ndarray, neighbours: str) -> tuple[float, float]:
    """ML-kNN's AP on these features, and its seconds."""
    X, (train, test) = case.X[:, np.sort(columns)], case.split
    started = perf_counter()
    scores = MLkNN(neighbours=neighbours).fit(X[train], case.Y[train]).predict_proba(X[test])
    return evaluate(case.Y[test], scores)["AP"], perf_counter() - started


def approximate(n: int = 150_000) -> Rows:
    yield (
        f"Data, {ROUNDS} rounds",
        *(f"Shared of the top {TOP}", "AP, exact", "AP, approximate", "Last recall"),
        *("Exact / approximate time", "The same, as estimated"),
        *("AP with ML-kNN approximate too", "ML-kNN's exact / approximate time"),
    )
    if not TMC.is_file():
        yield "tmc2007-500", NO_TMC, *[""] * 7
    cases = {"tmc2007-500": real_case(TMC)} if TMC.is_file() else {}
    for title, case in (cases | {f"generated, {n:,} rows": generated(n, **TALL)}).items():
        fit = _approximate_fit(case)
        exact = AccessMFS(max_iter=ROUNDS, tol=0, neighbours="exact")
        time = seconds(partial(exact.fit, case.X, case.visible))
        (before, _), (after, slow), (both, fast) = (
            _average_precision(case, columns, search)
            for columns, search in (
                (exact.order_[:TOP], "exact"),
                (fit.top, "exact"),
                (fit.top, "approximate"),
            )
        )
        yield (
            *(title, len(np.intersect1d(fit.top, exact.order_[:TOP]))),
            *(f"{before:.4f}", f"{after:.4f}", f"{fit.recall:.3f}"),
            *(f"{time / fit.seconds:.1f}", f"{fit.exact_seconds / fit.seconds:.1f}"),
            *(f"{both:.4f}", f"{slow / fast:.1f}"),
        )


def _write_enron(path: Path, copies: int) -> int:
    """Returns labels=."""
    enron = load_dataset("enron")
    X, Y = sparse.vstack([enron.X] * copies, "csr"), np.tile(enron.Y, (copies, 1))
    if path.suffix == ".svm":
        dump_svmlight_file(X, sparse.csr_matrix(Y), str(path), multilabel=True)
    elif path.suffix == ".mat":
        scipy.io.savemat(path, {"data": sparse.csc_matrix(X), "target": Y})
    else:
        write_dataset(Dataset(X, Y, enron.feature_names, enron.label_names), path)
    return -Y.shape[1]


def _write_table(path: Path, n: int) -> int:
    """A clean table as people keep one: a key, a date, numbers, words, and three labels."""
    rng = np.random.default_rng(0)
    columns = {
        "id": [f"r{row}" for row in range(n)],
        "day": pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 1000, n), "D"),
        **{f"amount{i}": rng.normal(50, 10, n).round(2) for i in range(12)},
        **{f"count{i}": rng.poisson(5, n) for i in range(8)},
        **{f"kind{i}": rng.choice(["north", "south", "east", "west"], n) for i in range(3)},
        "member": rng.choice(["yes", "no"], n),
        **{f"label{i}": rng.integers(0, 2, n) for i in range(3)},
    }
    writer = {".csv": "to_csv", ".xlsx": "to_excel", ".parquet": "to_parquet"}[path.suffix]
    getattr(pd.DataFrame(columns), writer)(path, index=False)
    return -3


_LOAD = """
import sys, time, timeit, tracemalloc
from accessmfs import load_dataset
load = lambda: load_dataset(sys.argv[1], int(sys.argv[2]))
print(min(timeit.repeat(load, timer=time.process_time, number=1, repeat=4)))
tracemalloc.start()
load()
print(tracemalloc.get_traced_memory()[1] / 2**20)
"""


def _load_cost(code: Path, path: Path, labels: int) -> list[float]:
    """Processor seconds, and the peak MiB that Python and NumPy allocate."""
    command = [sys.executable, "-c", _LOAD, str(path), str(labels)]
    environment = os.environ | {"PYTHONPATH": str(code), "OMP_NUM_THREADS": "1"}
    output = subprocess.check_output(command, cwd=code, env=environment, text=True)
    return [float(figure) for figure in output.split()]


def loading(rows: int = 20_000) -> Rows:
    files = {f"Enron, {s}": (s, _write_enron, 1) for s in (".arff", ".svm", ".mat", ".csv")}
    for suffix, n in ((".csv", rows), (".parquet", rows), (".xlsx", rows // 20)):
        files[f"{n:,} rows of 29 mixed columns, {suffix}"] = (suffix, _write_table, n)
    yield "File", "Seconds", "MiB", "Time / d777bc4's", "Ten times the rows: time", "Memory"
    with tempfile.TemporaryDirectory() as folder:
        released = released_code(Path(folder), "d777bc4")
        for title, (suffix, write, size) in files.items():
            labels = write(path := Path(folder, f"data{suffix}"), size)
            (before, _), (time, peak) = (_load_cost(c, path, labels) for c in (released, CHECKOUT))
            long, high = _load_cost(CHECKOUT, path, write(path, 10 * size))
            ratios = (f"{time / before:.2f}", f"{long / time:.1f}", f"{high / peak:.1f}")
            yield title, f"{time:.3f}", f"{peak:.0f}", *ratios
