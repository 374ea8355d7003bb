"""Running a plan into a store."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from accessmfs.data.sources import Source
from accessmfs.errors import InputError
from accessmfs.experiment.backends import Backend
from accessmfs.experiment.plan import follow_up_jobs, grid_jobs
from accessmfs.experiment.results import Results
from accessmfs.experiment.store import STORE_NAME, Store, TrialKey
from accessmfs.experiment.study import Job, Outcome, Study, canonical


@contextmanager
def locked_store(folder: Path) -> Iterator[Store]:
    """The folder's store, for writing. The system frees the lock if the process is killed."""
    lock = FileLock(folder / ".lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"another sweep is already running in {folder}. Wait for it, or choose another out=."
        ) from None
    try:
        with Store(folder / STORE_NAME, writable=True) as store:
            yield store
    finally:
        lock.release()


def run_studies(
    studies: Sequence[Study],
    sources: Sequence[Source],
    store: Store,
    backend: Backend,
    on_finished: Callable[[Job, Outcome], None],
) -> None:
    """Run what the studies lack, storing each trial as it finishes."""
    for source in sources:
        own = [study for study in studies if study.data == source.info]
        for phase in (grid_jobs, follow_up_jobs):
            jobs = (job for study in own for job in phase(Results(store, study)))
            for job, outcome in backend(jobs, source):
                context = job.study.context(job.ratio)
                key = TrialKey(context, canonical(job.params), job.repeat, job.stage)
                with store.transaction():
                    store.add_trial(key, outcome)
                on_finished(job, outcome)
