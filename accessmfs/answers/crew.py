"""Running folds and resamples, here or on every core. The results are the same either way."""

import time
import uuid
import warnings
from collections.abc import Sequence
from concurrent.futures.process import BrokenProcessPool
from typing import Any

import joblib

from accessmfs.answers.held_out import HeldOut
from accessmfs.errors import note
from accessmfs.experiment.store.records import Method
from accessmfs.numerics.runtime.memo import Memo
from accessmfs.numerics.runtime.threads import own_threads
from accessmfs.parallel.processes import in_workers
from accessmfs.progress import Progress

_WORTH_WORKERS = 6.0  # seconds of work still to do; starting workers takes a third of that
_in_this_worker = Memo(capacity=1)

Task = tuple  # a method of HeldOut, then its arguments


def _perform(held: Memo, token: str, inputs: tuple, task: Task) -> Any:
    with warnings.catch_warnings(), own_threads():
        warnings.simplefilter("ignore")  # the fit on all rows gives the same notes, and truer
        return task[0](held(token, lambda: HeldOut(*inputs)), *task[1:])


def _in_worker(token: str, inputs: tuple, task: Task) -> Any:
    return _perform(_in_this_worker, token, inputs, task)


class Crew:
    """With `workers=None`, it starts a worker on each core once that seems worth the wait."""

    def __init__(
        self, inputs: tuple, method: Method, workers: int | None, shown: Progress, tasks: int
    ) -> None:
        self._method = method
        self._inputs, self._token, self._held = inputs, uuid.uuid4().hex, Memo(capacity=1)
        self._workers, self._shown, self._left = workers or joblib.cpu_count(), shown, tasks
        self._is_parallel = workers is not None and workers > 1
        self._times: list[float] = []

    def run(self, tasks: Sequence[Task], label: str) -> list[Any]:
        results: list[Any] = []
        while len(results) < len(tasks) and not self._is_parallel:
            started = time.perf_counter()
            results.append(_perform(self._held, self._token, self._inputs, tasks[len(results)]))
            self._finished(label)
            self._times.append(time.perf_counter() - started)
            if later := self._times[1:]:  # the first pays for the set-up
                is_long = sum(later) / len(later) * self._left > _WORTH_WORKERS
                self._is_parallel = is_long and self._workers > 1
        if waiting := tasks[len(results) :]:
            calls = (joblib.delayed(_in_worker)(self._token, self._inputs, t) for t in waiting)
            options = {"return_as": "generator", "max_nbytes": None}  # writable copies
            try:
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", module="joblib")  # on workers replaced
                    for result in in_workers(calls, self._workers, [self._method], **options):
                        results.append(result)
                        self._finished(label)
            except BrokenProcessPool:
                note("a worker died, perhaps for lack of memory; going on without workers.")
                self._workers, self._is_parallel = 1, False
                results += self.run(tasks[len(results) :], label)
        return results

    def _finished(self, label: str) -> None:
        self._left -= 1
        self._shown.advance(label)
