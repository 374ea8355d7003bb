"""Where trials run: processes on this machine, or a Dask cluster."""

import itertools
import logging
import os
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any

import joblib
from threadpoolctl import threadpool_limits

from accessmfs import __version__
from accessmfs.data.sources import Source
from accessmfs.errors import InputError
from accessmfs.experiment import worker
from accessmfs.experiment.study import Job, Outcome
from accessmfs.numerics.memory import keep_freed_memory

logger = logging.getLogger(__name__)
Finished = Iterator[tuple[Job, Outcome]]
Backend = Callable[[Iterator[Job], Source], Finished]
_KILLED = "its worker died while running it, perhaps for lack of memory"


def _numbered(number: int, job: Job, source: Source) -> tuple[int, Outcome]:
    return number, worker.run_job(job, source)


def _in_pool(
    jobs: Iterator[Job], source: Source, workers: int, running: dict[int, Job]
) -> Finished:
    def calls() -> Iterator[Any]:
        for number, job in enumerate(jobs):
            running[number] = job
            yield joblib.delayed(_numbered)(number, job, source)

    with joblib.parallel_config("loky", inner_max_num_threads=1):
        finished = joblib.Parallel(
            workers,
            return_as="generator_unordered",
            batch_size=1,
            initializer=worker.start_local_worker,
            initargs=(os.getpid(),),
        )(calls())
    try:
        for number, outcome in finished:
            yield running.pop(number), outcome
    finally:
        with warnings.catch_warnings():  # joblib remarks on tasks cut short by Ctrl-C
            warnings.simplefilter("ignore")
            finished.close()


def _in_processes(jobs: Iterator[Job], source: Source, workers: int) -> Finished:
    while True:
        running: dict[int, Job] = {}
        try:
            yield from _in_pool(jobs, source, workers, running)
            return
        except BrokenProcessPool:
            logger.warning("warning: a worker died; running its trials again, one at a time.")
        for job in list(running.values()):  # alone, a trial that kills its worker is found out
            try:
                yield from _in_pool(iter([job]), source, workers, {})
            except BrokenProcessPool:
                yield job, Outcome(error=_KILLED)


@contextmanager
def local_backend(workers: int | None) -> Iterator[Backend]:
    count = workers or joblib.cpu_count()
    worker.compile_kernels()
    if count > 1:
        with warnings.catch_warnings():
            # Between trials, the pool replaces a worker that has grown, as on larger data.
            warnings.filterwarnings("ignore", "A worker stopped while some jobs")
            yield lambda jobs, source: _in_processes(jobs, source, count)
        return
    keep_freed_memory()
    with threadpool_limits(1):
        yield lambda jobs, source: ((job, worker.run_job(job, source.dataset)) for job in jobs)


def _prepare_remote_worker() -> str:
    from accessmfs import __version__ as installed

    worker.use_one_thread()
    return installed


def _remote_job(job: Job, data: Any, version: str) -> Outcome:
    if (installed := _prepare_remote_worker()) != version:
        return Outcome(error=f"the worker has accessmfs {installed}, and the driver {version}")
    return worker.run_job(job, data)


def _identity(value: Any) -> Any:
    return value


@contextmanager
def dask_backend(scheduler: str) -> Iterator[Backend]:
    try:
        import distributed
    except ImportError:
        raise InputError('backend=dask needs the dask extra: pip install ".[dask]"') from None
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from error

    def run(jobs: Iterator[Job], source: Source) -> Finished:
        if (first := next(jobs, None)) is None:
            return
        jobs = itertools.chain([first], jobs)
        # As a task, not scattered: the scheduler can then restore it if all its holders die.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            data = client.submit(_identity, source.dataset, pure=False)
        running: dict[Any, Job] = {}
        finished = distributed.as_completed(loop=client.loop)

        def top_up() -> None:
            room = 2 * max(1, sum(client.nthreads().values())) - len(running)
            for job in itertools.islice(jobs, max(0, room)):
                future = client.submit(_remote_job, job, data, __version__, pure=False)
                running[future] = job
                finished.add(future)

        top_up()
        for future in finished:
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = Outcome(error=_KILLED)
            yield running.pop(future), outcome
            top_up()

    try:
        with client:
            if not client.nthreads():
                logger.warning("Waiting for workers to join %s.", scheduler)
            yield run
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"the Dask cluster at {scheduler} failed ({type(error).__name__}: {error}). Finished "
            "trials are stored; run the same command again when it is back."
        ) from error
