"""Running jobs on a Dask cluster."""

import asyncio
import itertools
import logging
import queue
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from accessmfs import __version__
from accessmfs.errors import InputError, note
from accessmfs.parallel.executor import DIED, Executor, Finished, Function

logger = logging.getLogger(__name__)
_LOOK_EVERY = 1.0  # seconds between looks at the cluster while no job ends
_REMIND_EVERY = 600.0
Check = tuple[str, str, Any]  # a module, a function in it that names any fault, and its argument


def _inspector(check: Check | None) -> Callable[[], str | None]:
    """A function that says what is wrong with the process that runs it.

    It is nested so that it is sent whole, and runs even where this package is missing.
    """
    version = __version__

    def fault() -> str | None:
        try:
            from importlib import import_module

            import accessmfs

            if accessmfs.__version__ != version:
                return f"has accessmfs {accessmfs.__version__}, and the driver {version}"
            return getattr(import_module(check[0]), check[1])(check[2]) if check else None
        except Exception as error:
            return f"cannot import accessmfs ({type(error).__name__}: {error})"

    return fault


@contextmanager
def connected(scheduler: str, check: Check) -> Iterator["Cluster"]:
    try:
        import distributed
    except ImportError:
        raise InputError('backend=dask needs the dask extra: pip install ".[dask]"') from None
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from error
    try:
        with client:
            yield Cluster(client, scheduler, check)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"the Dask cluster at {scheduler} failed ({type(error).__name__}: {error}). Finished "
            "trials are stored; run the same command again when it is back."
        ) from error


def _identity(value: Any) -> Any:
    return value


class Cluster(Executor):
    """Hands jobs to a Dask client's workers, and keeps watch on who they are."""

    def __init__(self, client: Any, address: str, check: Check) -> None:
        self._client, self._address, self._check = client, address, check
        self._inspected: set[str] = set()
        self._had_workers = False
        self._said_empty: float | None = None
        # The scheduler unpacks every task, so it needs the package too.
        if fault := client.run_on_scheduler(_inspector(None)):
            raise InputError(
                f"the Dask scheduler at {address} {fault}. Install the driver's version there, "
                "and restart it."
            )
        self._threads()

    def _threads(self) -> int:
        """How many jobs can run at once. Inspects new workers, and says if there are none."""
        threads = self._client.nthreads()
        if new := sorted(threads.keys() - self._inspected):
            self._inspect(new)
        if threads:
            self._had_workers, self._said_empty = True, None
        elif self._said_empty is None or time.monotonic() - self._said_empty > _REMIND_EVERY:
            self._said_empty = time.monotonic()
            where = f"{self._address} ({time.strftime('%H:%M:%S')})"
            if self._had_workers:
                note(
                    f"no worker is left at {where}; their logs may say why. Waiting for new ones. "
                    "Finished trials are stored, so Ctrl-C loses nothing."
                )
            else:
                logger.info("Waiting for workers to join %s.", where)
        return sum(threads.values())

    def _inspect(self, workers: list[str]) -> None:
        answers = self._client.run(_inspector(self._check), workers=workers, on_error="return")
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

    def _attempt(self, function: Function, jobs: Iterator[Any], data: Any) -> Finished:
        from distributed import KilledWorker

        if (first := next(jobs, None)) is None:
            return
        jobs = itertools.chain([first], jobs)
        # As a task, not scattered: the scheduler can then restore it if all its holders die.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = self._client.submit(_identity, data, pure=False)
        running: dict[str, Any] = {}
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
                future = self._client.submit(function, job, shared, pure=False)
                running[future.key] = job
                self._client.loop.add_callback(collect, future)
            if not running:
                return
            try:
                key, outcome = finished.get(timeout=_LOOK_EVERY)
            except queue.Empty:
                continue
            if isinstance(outcome, KilledWorker):
                outcome = DIED
            elif isinstance(outcome, BaseException):
                self._threads()  # an unfit newcomer is the better explanation
                raise RuntimeError(f"{type(outcome).__name__}: {outcome}") from outcome
            yield running.pop(key), outcome
