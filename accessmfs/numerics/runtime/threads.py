"""Threads for the kernels.

BLAS and a second thread pool fight for the same cores, and threaded BLAS rounds differently
for each thread count. So a computation takes over BLAS's thread allowance, pins BLAS to one
thread, and spreads independent pieces over its own pool. The usual controls still apply:
threadpoolctl, OMP_NUM_THREADS, OPENBLAS_NUM_THREADS and NUMBA_NUM_THREADS. Where threadpoolctl
sees no BLAS, as with Apple's Accelerate, the variables and OpenMP's limit are read directly.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController, threadpool_limits

Item = TypeVar("Item")
_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


class _Allowance:
    lock = threading.Lock()
    holders = 0
    threads = 1
    limiter: Any = None
    single = False


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@cache
def _openmp() -> ThreadpoolController:
    import sklearn  # noqa: F401  (loads its OpenMP, on which threadpool_limits leaves its mark)

    return ThreadpoolController().select(user_api="openmp")


def _allowed() -> int:
    if _Allowance.single:
        return 1
    counts = [library["num_threads"] for library in _blas().info()]
    if not counts:
        counts = [library["num_threads"] for library in _openmp().info()]
        # OpenMP takes a list, with one number for each level of nesting.
        given = (os.environ.get(name, "").partition(",")[0].strip() for name in _VARIABLES)
        counts += [int(text) for text in given if text.isdecimal()]
    return min(filter(None, [*counts, _cores()]))


def _cores() -> int:
    """As numba counts them, without importing it."""
    if (given := os.environ.get("NUMBA_NUM_THREADS", "").strip()).isdecimal() and int(given):
        return int(given)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def keep_to_one_thread() -> None:
    """For the rest of this process, as in a sweep's worker."""
    _Allowance.single = True
    threadpool_limits(1)


@contextmanager
def one_thread() -> Iterator[None]:
    before, _Allowance.single = _Allowance.single, True
    try:
        with threadpool_limits(1):
            yield
    finally:
        _Allowance.single = before


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="accessmfs")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


@contextmanager
def own_threads() -> Iterator[None]:
    with _Allowance.lock:
        if _Allowance.holders == 0:
            _Allowance.threads = _allowed()
            _Allowance.limiter = _blas().limit(limits=1)
        _Allowance.holders += 1
    try:
        yield
    finally:
        with _Allowance.lock:
            _Allowance.holders -= 1
            if _Allowance.holders == 0:
                _Allowance.limiter.restore_original_limits()
                _Allowance.threads = 1


def thread_count() -> int:
    return _Allowance.threads


def for_each(work: Callable[[Item], object], items: Sequence[Item]) -> None:
    """Call `work` on every item. The calls must not depend on one another."""
    remaining = iter(items)

    def drain() -> None:
        for item in remaining:
            work(item)

    helpers = [_pool().submit(drain) for _ in range(min(thread_count(), len(items)) - 1)]
    try:
        drain()
    finally:
        started = [helper for helper in helpers if not helper.cancel()]
        wait(started)
    for helper in started:
        helper.result()


def for_ranges(work: Callable[[int, int], object], count: int, pieces_each: int = 1) -> None:
    """Call `work(start, stop)` on ranges that cover `count` independent items."""
    pieces = 1 if thread_count() == 1 else max(1, min(count, thread_count() * pieces_each))
    bounds = [count * piece // pieces for piece in range(pieces + 1)]
    for_each(lambda span: work(*span), list(pairwise(bounds)))
