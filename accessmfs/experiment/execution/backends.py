"""Where trials run: processes on this machine, or a Dask cluster."""

import logging
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, contextmanager
from typing import Any

import joblib

from accessmfs.data.sources import Source
from accessmfs.errors import InputError
from accessmfs.experiment.execution import worker
from accessmfs.experiment.store.records import Job, Method, Outcome
from accessmfs.numerics.runtime.memory import keep_freed_memory
from accessmfs.numerics.runtime.threads import one_thread
from accessmfs.parallel.cluster import Cluster
from accessmfs.parallel.processes import in_workers

logger = logging.getLogger(__name__)
Finished = Iterator[tuple[Job, Outcome]]
Backend = Callable[[Iterator[Job], Source], Finished]


def _numbered(number: int, job: Job, source: Source) -> tuple[int, Outcome]:
    return number, worker.run_job(job, source)


def _in_pool(
    jobs: Iterator[Job],
    source: Source,
    workers: int,
    methods: list[Method],
    running: dict[int, Job],
) -> Finished:
    def calls() -> Iterator[Any]:
        for number, job in enumerate(jobs):
            running[number] = job
            yield joblib.delayed(_numbered)(number, job, source)

    finished = in_workers(calls(), workers, methods, return_as="generator_unordered")
    with closing(finished):
        for number, outcome in finished:
            yield running.pop(number), outcome


def _in_processes(
    jobs: Iterator[Job], source: Source, workers: int, methods: list[Method]
) -> Finished:
    while True:
        running: dict[int, Job] = {}
        try:
            yield from _in_pool(jobs, source, workers, methods, running)
            return
        except BrokenProcessPool:
            logger.warning("warning: a worker died; running its trials again, one at a time.")
        for job in list(running.values()):  # alone, a trial that kills its worker is found out
            try:
                yield from _in_pool(iter([job]), source, workers, methods, {})
            except BrokenProcessPool:
                yield job, Outcome(error=worker.KILLED)


@contextmanager
def local_backend(workers: int | None, methods: Iterable[Method] = ()) -> Iterator[Backend]:
    count = workers or joblib.cpu_count()
    worker.compile_kernels()
    if count > 1:
        listed = list(methods)
        with warnings.catch_warnings():
            # Between trials, the pool replaces a worker that has grown, as on larger data.
            warnings.filterwarnings("ignore", "A worker stopped while some jobs")
            yield lambda jobs, source: _in_processes(jobs, source, count, listed)
        return
    keep_freed_memory()
    with one_thread():
        yield lambda jobs, source: ((job, worker.run_job(job, source.dataset)) for job in jobs)


@contextmanager
def dask_backend(scheduler: str, methods: Iterable[Method] = ()) -> Iterator[Backend]:
    """Every worker is checked for this package and for `methods` before anything runs."""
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
            yield Cluster(client, scheduler, methods).run
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"the Dask cluster at {scheduler} failed ({type(error).__name__}: {error}). Finished "
            "trials are stored; run the same command again when it is back."
        ) from error
