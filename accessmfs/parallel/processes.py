"""Worker processes on this machine, for a sweep's trials and a table's folds alike."""

import os
import sys
import warnings
from collections.abc import Generator, Iterable
from typing import Any

import joblib

from accessmfs.experiment.store.records import Method
from accessmfs.numerics.runtime.memory import keep_freed_memory
from accessmfs.numerics.runtime.threads import keep_to_one_thread
from accessmfs.processes import follow_driver


def _start(driver: int, _setting: object) -> None:
    """joblib starts new workers when `_setting` changes, so none goes on with an old import."""
    follow_driver(driver)
    keep_freed_memory()
    keep_to_one_thread()


def in_workers(
    calls: Iterable[Any], workers: int, methods: Iterable[Method], **options: Any
) -> Generator[Any, None, None]:
    """The results of joblib's delayed `calls`, which may run any of `methods`.

    `options` go to joblib.Parallel, and must ask for a generator.
    """
    users = sorted({(m.target, m.code_version) for m in methods if m.status == "user"})
    with joblib.parallel_config("loky", inner_max_num_threads=1):
        finished = joblib.Parallel(
            workers,
            batch_size=1,
            initializer=_start,
            initargs=(os.getpid(), (os.getcwd(), list(sys.path), users)),
            **options,
        )(calls)
    try:
        for result in finished:  # noqa: UP028 (`yield from` would close it outside the filter)
            yield result
    finally:
        with warnings.catch_warnings():  # joblib remarks on tasks cut short by Ctrl-C
            warnings.simplefilter("ignore")
            finished.close()
