"""Running a function over jobs, and finding out which job kills a worker."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from accessmfs.errors import note

DIED = object()  # stands for the result of a job that killed its worker
Function = Callable[[Any, Any], Any]  # of a job, and of the data that all jobs share
Finished = Iterator[tuple[Any, Any]]  # each job with its result, in any order


class Executor:
    """Runs jobs in this process. A subclass runs them elsewhere by replacing `_attempt`."""

    def run(self, function: Function, jobs: Iterable[Any], data: Any) -> Finished:
        """A dying worker takes other jobs with it, so each that was lost is tried again alone."""
        waiting = iter(jobs)
        while True:
            lost = []
            for job, result in self._attempt(function, waiting, data):
                if result is DIED:
                    lost.append(job)
                else:
                    yield job, result
            if not lost:
                return
            note("a worker died, perhaps for lack of memory; running its jobs again one at a time.")
            for job in lost:
                yield from self._attempt(function, iter([job]), data)

    def _attempt(self, function: Function, jobs: Iterator[Any], data: Any) -> Finished:
        return ((job, function(job, data)) for job in jobs)
