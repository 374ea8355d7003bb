"""What runs inside a worker process."""

import threading
from functools import cache

from accessmfs.data.dataset import Dataset
from accessmfs.data.sources import Source
from accessmfs.data.synthetic import generate
from accessmfs.errors import InputError
from accessmfs.evaluation.metrics import evaluate
from accessmfs.evaluation.mlknn import MLkNN
from accessmfs.experiment.execution.trial import TrialRunner
from accessmfs.experiment.plugins.methods import class_at
from accessmfs.experiment.plugins.user_code import code_version
from accessmfs.experiment.store.records import Job, Outcome
from accessmfs.numerics.runtime.memo import Memo
from accessmfs.selectors.access_mfs import AccessMFS

KILLED = "its worker died while running it, perhaps for lack of memory"
_benches = Memo(capacity=1)  # a sweep finishes one data set before it starts the next
_one_at_a_time = threading.Lock()  # a Dask worker may have several threads


def run_job(job: Job, data: Source | Dataset) -> Outcome:
    def prepare() -> TrialRunner:
        loaded = data.fresh_dataset() if isinstance(data, Source) else data
        return TrialRunner(loaded, job.study.protocol)

    with _one_at_a_time:
        try:
            bench = _benches((job.study.data.checksum, repr(job.study.protocol)), prepare)
        except Exception as error:
            return Outcome(error=f"{type(error).__name__}: {error}")
        return bench.run(job)


@cache
def _imported_version(target: str) -> str:
    """Kept, because a worker goes on running what it imported, whatever becomes of the file."""
    return code_version(class_at(target))


def method_fault(target: str, version: str) -> str | None:
    """Why this process cannot run the driver's version of a selector, if it cannot."""
    try:
        is_same = _imported_version(target) == version
    except InputError as error:
        cause = error.__cause__ or error
        return f"cannot import {target} ({type(cause).__name__}: {cause})"
    return None if is_same else f"has another version of {target} than the driver"


def compile_kernels() -> None:
    """Fill the kernel cache once, before many workers would each compile for themselves."""
    data = generate(rows=40, labels=4, informative=4, redundant=0, noise=8, seed=0)
    X = data.X * (data.X > 1.5)  # sparse enough for the sparse kernels
    AccessMFS(max_iter=1).fit(X, data.Y)
    evaluate(data.Y, MLkNN().fit(X, data.Y).predict_proba(X))
