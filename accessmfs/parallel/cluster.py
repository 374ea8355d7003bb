"""Running trials on a Dask cluster."""

import asyncio
import itertools
import logging
import queue
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from accessmfs import __version__
from accessmfs.data.sources import Source
from accessmfs.errors import InputError
from accessmfs.experiment.execution import worker
from accessmfs.experiment.store.records import Job, Method, Outcome
from accessmfs.numerics.runtime.threads import keep_to_one_thread

logger = logging.getLogger(__name__)
_LOOK_EVERY = 1.0  # seconds between looks at the cluster while no trial ends
_REMIND_EVERY = 600.0


def _inspector(methods: dict[str, str]) -> Callable[[], str | None]:
    """A function that says what is wrong with the process that runs it.

    It is nested so that it is sent whole, and runs even where this package is missing.
    """
    version = __version__

    def fault() -> str | None:
        try:
            import accessmfs

            if accessmfs.__version__ != version:
                return f"has accessmfs {accessmfs.__version__}, and the driver {version}"
            from accessmfs.experiment.execution.worker import method_fault
        except Exception as error:
            return f"cannot import accessmfs ({type(error).__name__}: {error})"
        return next(filter(None, map(method_fault, methods, methods.values())), None)

    return fault


def _remote_job(job: Job, data: Any, version: str) -> Outcome:
    """A worker that joins late may be given a trial before it has been inspected."""
    method = job.study.method
    if version != __version__:
        return Outcome(error=f"the worker has accessmfs {__version__}, and the driver {version}")
    if not method.pickled_class and (
        fault := worker.method_fault(method.target, method.code_version)
    ):
        return Outcome(error=f"the worker {fault}")
    keep_to_one_thread()
    return worker.run_job(job, data)


def _identity(value: Any) -> Any:
    return value


class Cluster:
    """Hands jobs to a Dask client's workers, and keeps watch on who they are."""

    def __init__(self, client: Any, address: str, methods: Iterable[Method]) -> None:
        self._client, self._address = client, address
        self._methods = {m.target: m.code_version for m in methods if not m.pickled_class}
        self._inspected: set[str] = set()
        self._had_workers = False
        self._said_empty: float | None = None
        # The scheduler unpacks every task, so it needs the package too.
        if fault := client.run_on_scheduler(_inspector({})):
            raise InputError(
                f"the Dask scheduler at {address} {fault}. Install the driver's version there, "
                "and restart it."
            )
        self._threads()

    def _threads(self) -> int:
        """How many trials can run at once. Inspects new workers, and says if there are none."""
        threads = self._client.nthreads()
        if new := sorted(threads.keys() - self._inspected):
            self._inspect(new)
        if threads:
            self._had_workers, self._said_empty = True, None
        elif self._said_empty is None or time.monotonic() - self._said_empty > _REMIND_EVERY:
            self._said_empty = time.monotonic()
            logger.warning(
                "warning: no worker is left at %s (%s); their logs may say why. Waiting for new "
                "ones. Finished trials are stored, so Ctrl-C loses nothing."
                if self._had_workers
                else "Waiting for workers to join %s (%s).",
                self._address,
                time.strftime("%H:%M:%S"),
            )
        return sum(threads.values())

    def _inspect(self, workers: list[str]) -> None:
        answers = self._client.run(_inspector(self._methods), workers=workers, on_error="return")
        for name, answer in answers.items():
            if answer is None:
                self._inspected.add(name)
            elif not isinstance(answer, OSError):  # which means that it left meanwhile
                fault = answer if isinstance(answer, str) else f"could not be checked ({answer!r})"
                raise InputError(
                    f"the Dask worker {name} {fault}. Every worker needs the driver's version of "
                    "accessmfs and of any selector of your own: install them, restart the "
                    "workers, and run the same command again."
                )

    def run(self, jobs: Iterator[Job], source: Source) -> Iterator[tuple[Job, Outcome]]:
        from distributed import KilledWorker

        if (first := next(jobs, None)) is None:
            return
        jobs = itertools.chain([first], jobs)
        # As a task, not scattered: the scheduler can then restore it if all its holders die.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            data = self._client.submit(_identity, source.dataset, pure=False)
        running: dict[str, Job] = {}
        finished: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()

        async def collect(future: Any) -> None:
            """On the client's loop: if a worker goes with the result, this waits for a rerun."""
            try:
                finished.put((future.key, await future))
            except (Exception, asyncio.CancelledError) as error:
                finished.put((future.key, error))

        while True:
            room = 2 * max(1, self._threads()) - len(running)
            for job in itertools.islice(jobs, max(0, room)):
                self._require(job.study.method)
                future = self._client.submit(_remote_job, job, data, __version__, pure=False)
                running[future.key] = job
                self._client.loop.add_callback(collect, future)
            if not running:
                return
            try:
                key, outcome = finished.get(timeout=_LOOK_EVERY)
            except queue.Empty:
                continue
            if isinstance(outcome, KilledWorker):
                outcome = Outcome(error=worker.KILLED)
            elif isinstance(outcome, BaseException):
                self._threads()  # an unfit newcomer is the better explanation
                raise RuntimeError(f"{type(outcome).__name__}: {outcome}") from outcome
            yield running.pop(key), outcome

    def _require(self, method: Method) -> None:
        if not method.pickled_class and self._methods.get(method.target) != method.code_version:
            self._methods[method.target] = method.code_version
            self._inspected.clear()
            self._threads()
