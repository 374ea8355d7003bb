"""The sweep's own costs."""

import contextlib
import csv
import io
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np

from accessmfs.cli.config import parse_settings
from accessmfs.cli.entry import main
from accessmfs.experiment.execution import worker
from accessmfs.experiment.planning.jobs import grid_jobs
from accessmfs.experiment.planning.plan import build_plan
from accessmfs.experiment.planning.request import Request
from accessmfs.experiment.store.records import Job, Outcome, canonical
from accessmfs.experiment.store.results import Results
from accessmfs.experiment.store.trials import TrialKey
from accessmfs.experiment.sweep import locked_store
from scripts.benchmarks.measure import (
    Rows,
    best_times,
    in_new_process,
    peak_mib,
    real_case,
    seconds,
)

_COMMAND = [sys.executable, "-c", "from accessmfs.cli.entry import sweep; sweep()"]


def _sweep(*arguments: str) -> None:
    with (
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()) as log,
    ):
        if main("sweep", arguments):
            raise RuntimeError(log.getvalue())


def _timed_sweep(workers: int) -> tuple[float, float]:
    """The wall time of Enron's grid, and the sum of its fits' own times."""
    grid = ("datasets=[enron]", "methods=[access_mfs]", "tuning=oracle", "repeats=2")
    with tempfile.TemporaryDirectory() as folder:
        wall = seconds(lambda: _sweep(*grid, f"workers={workers}", f"out={folder}"))
        with Path(folder, "trials.csv").open() as stream:
            return wall, sum(float(row["seconds"]) for row in csv.DictReader(stream))


def workers() -> Rows:
    run_job, in_trials = worker.run_job, []

    def timed_job(job: Job, data: object) -> Outcome:
        outcomes = []
        in_trials.append(seconds(lambda: outcomes.append(run_job(job, data))))
        return outcomes[0]

    _sweep("datasets=[enron]", "methods=[access_mfs]", "dry_run=true")  # pays for the imports
    real_case("enron").fit()
    before = _timed_sweep(2)
    with mock.patch.object(worker, "run_job", timed_job):
        one, fitting = _timed_sweep(1)
    yield "Workers", "Wall, s", "Inside fits, s", "Times faster", "Overhead against fitting time"
    yield 1, f"{one:.1f}", f"{fitting:.1f}", "1", f"{(one - sum(in_trials)) / fitting:.1%}"
    for wall, inside in (before, _timed_sweep(2)):  # on both sides, to show the machine's drift
        yield 2, f"{wall:.1f}", f"{inside:.1f}", f"{one / wall:.2f}", ""


def _fill(arguments: list[str], folder: Path) -> int:
    """Random stand-ins for finished trials, of the real size: only the bookkeeping is timed."""
    plan = build_plan(Request(None, "").compose("sweep", parse_settings(arguments)))
    rng, count = np.random.RandomState(0), 0
    with locked_store(folder) as store, store.transaction():
        for study in (study for studies in plan.values() for study in studies):
            ranking = rng.permutation(study.data.features)[:1000].tolist()
            for job in list(grid_jobs(Results(store, study))):
                outcome = Outcome({150: rng.rand(7).tolist()}, ranking, [1.0] * 8, 0.3, 8)
                key = TrialKey(study.context(), canonical(job.params), job.repeat, job.stage)
                store.add_trial(key, outcome)
                count += 1
    return count


def _driver_peak(arguments: list[str]) -> float:
    _sweep(*arguments)
    return peak_mib()


def resume() -> Rows:
    yield (
        "Trials stored",
        "Re-run, s",
        "In Science fits",
        "With start-up, s",
        "In fits",
        "Driver's peak, MiB",
    )
    for ratios in ("[0.4]", "[0.2,0.3,0.4,0.5]"):
        with tempfile.TemporaryDirectory() as folder:
            arguments = [
                "experiment=paper",
                "methods=[access_mfs]",
                f"ratios={ratios}",
                f"out={folder}",
            ]
            arguments += ["curves.ratios=[]", "curves.n_features=[]"]
            count = _fill(arguments, Path(folder))
            fit, inside, whole = best_times(
                real_case("science").fit,
                lambda: _sweep(*arguments),  # noqa: B023
                lambda: subprocess.run(_COMMAND + arguments, check=True, capture_output=True),  # noqa: B023
                repeats=3,
            )
            peak = in_new_process(_driver_peak, arguments)
        times = (f"{value:.2f}" for value in (inside, inside / fit, whole, whole / fit))
        yield f"{count:,}", *times, f"{peak:.0f}"


def help_imports() -> Rows:
    code = "from accessmfs.cli.entry import run; run()"
    command = [sys.executable, "-X", "importtime", "-c", code, "--help"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    heavy = [name for name in ("numba", "matplotlib", "sklearn", "numpy") if f" {name}\n" in log]
    ours, bare = best_times(
        lambda: subprocess.run(command, capture_output=True, check=True),
        lambda: subprocess.run([sys.executable, "-c", "pass"], check=True),
    )
    yield "accessmfs-run --help, ms", "Bare Python, ms", "Heavy imports"
    yield f"{1e3 * ours:.0f}", f"{1e3 * bare:.0f}", ", ".join(heavy) or "none"
