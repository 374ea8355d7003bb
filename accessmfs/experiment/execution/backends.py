"""Where trials run: here, in processes on this machine, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import joblib

from accessmfs import __version__
from accessmfs.data.sources import Source
from accessmfs.experiment.execution import worker
from accessmfs.experiment.store.records import Job, Method, Outcome
from accessmfs.numerics.runtime.memory import keep_freed_memory
from accessmfs.numerics.runtime.threads import one_thread
from accessmfs.parallel.cluster import connected
from accessmfs.parallel.executor import Executor
from accessmfs.parallel.processes import Processes

Backend = Callable[[Iterator[Job], Source], Iterator[tuple[Job, Outcome]]]


def processes_for(methods: Iterable[Method], workers: int) -> Processes:
    versions = {
        (method.target, method.code_version) for method in methods if method.status == "user"
    }
    return Processes(workers, tuple(sorted(versions)))


@contextmanager
def local_backend(workers: int | None, methods: Iterable[Method] = ()) -> Iterator[Backend]:
    if (count := workers or joblib.cpu_count()) > 1:
        worker.compile_kernels()
        executor = processes_for(methods, count)
        yield lambda jobs, source: executor.run(worker.run_job, jobs, source)
        return
    keep_freed_memory()
    with one_thread():
        yield lambda jobs, source: Executor().run(worker.run_job, jobs, source.dataset)


@contextmanager
def dask_backend(scheduler: str, methods: Iterable[Method] = ()) -> Iterator[Backend]:
    """Every worker is checked for this package and for `methods` before anything runs."""
    imported = {m.target: m.code_version for m in methods if not m.pickled_class}
    with connected(scheduler, (worker.__name__, "methods_fault", imported)) as cluster:
        yield lambda jobs, source: cluster.run(
            worker.run_remote_job, jobs, (source.dataset, __version__)
        )
