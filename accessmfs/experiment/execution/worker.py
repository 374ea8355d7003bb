"""What runs inside a worker process."""

import threading
from dataclasses import replace
from functools import cache

from accessmfs import __version__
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
from accessmfs.numerics.runtime.threads import keep_to_one_thread
from accessmfs.selectors.access_mfs import AccessMFS

_loaded, _runners = Memo(capacity=1), Memo(capacity=1)  # a sweep takes one data set at a time
_one_at_a_time = threading.Lock()  # a Dask worker may have several threads


def run_job(job: Job, data: Source | Dataset) -> Outcome:
    study = job.study
    identity = (study.data.checksum, study.columns)

    def prepare() -> TrialRunner:
        loaded = _loaded(identity, data.fresh_dataset) if isinstance(data, Source) else data
        if not study.columns:  # what is not in a trial's key must not reach its selector
            loaded = replace(loaded, feature_columns=None)
        return TrialRunner(loaded, study.protocol)

    with _one_at_a_time:
        try:
            runner = _runners((identity, repr(study.protocol)), prepare)
        except Exception as error:
            return Outcome(error=f"{type(error).__name__}: {error}")
        return runner.run(job)


def run_remote_job(job: Job, sent: tuple[Dataset, str]) -> Outcome:
    """A Dask worker that joins late may be given a trial before it has been inspected."""
    (data, version), method = sent, job.study.method
    if version != __version__:
        return Outcome(error=f"the worker has accessmfs {__version__}, and the driver {version}")
    if not method.pickled_class and (fault := methods_fault({method.target: method.code_version})):
        return Outcome(error=f"the worker {fault}")
    keep_to_one_thread()
    return run_job(job, data)


@cache
def _imported_version(target: str) -> str:
    """Kept, because a worker goes on running what it imported, whatever becomes of the file."""
    return code_version(class_at(target))


def methods_fault(versions: dict[str, str]) -> str | None:
    """Why this process cannot run the driver's version of each selector, if it cannot."""
    for target, version in versions.items():
        try:
            if _imported_version(target) != version:
                return f"has another version of {target} than the driver"
        except InputError as error:
            cause = error.__cause__ or error
            return f"cannot import {target} ({type(cause).__name__}: {cause})"
    return None


def compile_kernels() -> None:
    """Fill the kernel cache once, before many workers would each compile for themselves."""
    data = generate(rows=40, labels=4, informative=4, redundant=0, noise=8, seed=0)
    X = data.X * (data.X > 1.5)  # sparse enough for the sparse kernels
    AccessMFS(max_iter=1).fit(X, data.Y)
    evaluate(data.Y, MLkNN().fit(X, data.Y).predict_proba(X))
