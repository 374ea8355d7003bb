"""Timing, peak memory, and the problems that the sections share."""

import multiprocessing
import re
import subprocess
import tarfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from accessmfs import AccessMFS, load_dataset
from accessmfs.data.scaling import scale
from accessmfs.evaluation.folds import Split, draw_split

ROUNDS = 8
CHECKOUT, RELEASED = Path(__file__).resolve().parents[2], "712bdab"  # version 0.1.0
Rows = Iterator[Sequence[Any]]  # the first is the header


class Case(NamedTuple):
    X: Any
    Y: np.ndarray
    split: Split

    @property
    def visible(self) -> np.ndarray:
        return self.split.visible_labels(self.Y)

    def fit(self, rounds: int = ROUNDS) -> AccessMFS:
        return AccessMFS(max_iter=rounds, tol=0).fit(self.X, self.visible)


def as_case(X: Any, Y: np.ndarray) -> Case:
    return Case(X, Y, draw_split(Y, 0.4, seed=0))


@cache
def real_case(source: str | Path) -> Case:
    data = load_dataset(source)
    return as_case(scale(data.X), data.Y)


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def best_times(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    """The works take turns, so that a slow spell of the machine falls on all of them."""
    return np.min([[seconds(work) for work in works] for _ in range(repeats)], axis=0).tolist()


def peak_mib() -> float:
    """This process's peak resident size. Linux only: getrusage would count its parent's."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def in_new_process(work: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def released_code(folder: Path, commit: str = RELEASED) -> Path:
    """The released commit, unpacked into `folder`."""
    archive = folder / "released.tar"
    subprocess.run(["git", "archive", "-o", str(archive), commit], cwd=CHECKOUT, check=True)
    with tarfile.open(archive) as files:
        files.extractall(folder / "released", filter="data")
    return folder / "released"
