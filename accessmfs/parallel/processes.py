"""Worker processes on this machine."""

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Hashable, Iterator
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from typing import Any

import joblib
import psutil

from accessmfs.numerics.runtime.memory import keep_freed_memory
from accessmfs.numerics.runtime.threads import keep_to_one_thread
from accessmfs.parallel.executor import DIED, Executor, Finished, Function


def _exit_with(driver: int) -> None:
    with suppress(psutil.NoSuchProcess):
        watched = psutil.Process(driver)
        while watched.is_running() and watched.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(1)


def _start(driver: int, _imports: object) -> None:
    """joblib starts new workers when `_imports` changes, so none goes on with an old import."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is left to the driver
    threading.Thread(target=_exit_with, args=[driver], daemon=True).start()
    keep_freed_memory()
    keep_to_one_thread()


def _numbered(number: int, function: Function, job: Any, data: Any) -> tuple[int, Any]:
    return number, function(job, data)


class Processes(Executor):
    """`data` is pickled with every job. `versions` is those of any user's code that jobs import."""

    def __init__(self, workers: int, versions: Hashable) -> None:
        self._workers, self._versions = workers, versions

    def _attempt(self, function: Function, jobs: Iterator[Any], data: Any) -> Finished:
        running: dict[int, Any] = {}

        def calls() -> Iterator[Any]:
            for number, job in enumerate(jobs):
                running[number] = job
                yield joblib.delayed(_numbered)(number, function, job, data)

        with warnings.catch_warnings():
            # joblib remarks on a worker that it replaces for having grown, and on Ctrl-C.
            warnings.filterwarnings("ignore", module="joblib")
            finished = None
            try:
                with joblib.parallel_config("loky", inner_max_num_threads=1):
                    finished = joblib.Parallel(
                        self._workers,
                        return_as="generator_unordered",
                        batch_size=1,
                        max_nbytes=None,  # writable copies
                        initializer=_start,
                        initargs=(os.getpid(), (os.getcwd(), list(sys.path), self._versions)),
                    )(calls())
                for number, result in finished:
                    yield running.pop(number), result
            except BrokenProcessPool:
                yield from ((job, DIED) for job in list(running.values()))
            finally:
                if finished is not None:
                    finished.close()
