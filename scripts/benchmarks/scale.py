"""Peak memory on large data, and how time grows with size."""

import os
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import scipy.io
from scipy import sparse
from sklearn.datasets import dump_svmlight_file
from threadpoolctl import threadpool_limits

from accessmfs import Dataset, load_dataset
from accessmfs.data.writers import write_dataset
from scripts.benchmarks.measure import (
    ROUNDS,
    Case,
    Rows,
    as_case,
    best_times,
    in_new_process,
    peak_mib,
    real_case,
    seconds,
)


def generated(n: int, d: int, c: int, density: float) -> Case:
    """Each label is a noisy linear function of the features, true for a tenth of the rows."""
    rng = np.random.default_rng(0)
    X = (
        rng.random((n, d))
        if density == 1
        else sparse.random_array((n, d), density=density, format="csr", random_state=rng)
    )
    signal = X @ (rng.standard_normal((d, c)) * (rng.random((d, c)) < 0.05))
    signal += signal.std() * rng.standard_normal((n, c)) / 2
    return as_case(X, (signal > np.quantile(signal, 0.9, axis=0)).astype(np.int8))


def _fit_and_measure(source: Path | tuple) -> tuple[float, float]:
    with threadpool_limits(1):
        case = real_case(source) if isinstance(source, Path) else generated(*source)
        return seconds(case.fit), peak_mib()


def memory() -> Rows:
    tmc = Path(os.environ.get("ACCESSMFS_DATA", ".")).resolve().parent / "formats/tmc2007-500.arff"
    cases = {
        "tmc2007-500, 28,596 x 500, 22 labels": tmc,
        "generated, dense, 50,000 x 1,000, 40 labels": (50_000, 1000, 40, 1),
        "generated, 0.3% non-zero, 10,000 x 30,000, 20 labels": (10_000, 30_000, 20, 0.003),
    }
    yield "Data", f"{ROUNDS} rounds, s", "Peak of the whole process, MiB"
    for title, source in cases.items():
        if source is tmc and not tmc.is_file():
            yield title, "not found in formats/ beside $ACCESSMFS_DATA", ""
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


def _write(data: Dataset, path: Path) -> None:
    if path.suffix == ".svm":
        dump_svmlight_file(data.X, sparse.csr_matrix(data.Y), str(path), multilabel=True)
    elif path.suffix == ".mat":
        scipy.io.savemat(path, {"data": sparse.csc_matrix(data.X), "target": data.Y})
    else:
        write_dataset(data, path)


def _load_cost(path: Path, labels: int) -> tuple[float, float]:
    load = partial(load_dataset, path, labels)
    (time,) = best_times(load, repeats=2)
    tracemalloc.start()
    load()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return time, peak / 2**20


def loading() -> Rows:
    enron = load_dataset("enron")
    names = (enron.feature_names, enron.label_names)
    tenfold = Dataset(sparse.vstack([enron.X] * 10, "csr"), np.tile(enron.Y, (10, 1)), *names)
    yield "Format", "Enron, s", "MiB", "Ten times, s", "MiB", "Growth in time", "In memory"
    with tempfile.TemporaryDirectory() as folder:
        for suffix in (".arff", ".svm", ".mat", ".csv"):
            costs = []
            for data in (enron, tenfold):
                _write(data, path := Path(folder, f"data{suffix}"))
                costs.append(_load_cost(path, -len(enron.label_names)))
            figures = [
                f"{value:.{digits}f}"
                for cost in costs
                for value, digits in zip(cost, (3, 0), strict=True)
            ]
            yield suffix, *figures, *(f"{b / a:.1f}" for a, b in zip(*costs, strict=True))
