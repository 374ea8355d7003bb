"""The full report, beside the released commit's, on that commit's export."""

import os
import subprocess
import sys
import tarfile
import tempfile
from functools import partial
from pathlib import Path

from accessmfs.experiment.exchange import EXPORT_NAME, import_trials
from accessmfs.experiment.store import STORE_NAME, Store
from scripts.benchmarks.measure import Rows, best_times

RELEASED = "712bdab"
_ROOT = Path(__file__).resolve().parents[2]


def _checkout(folder: Path) -> Path:
    archive = folder / "released.tar"
    subprocess.run(["git", "archive", "-o", str(archive), RELEASED], cwd=_ROOT, check=True)
    with tarfile.open(archive) as files:
        files.extractall(folder / "released", filter="data")
    return folder / "released"


def _report(code: Path, results: Path, out: Path) -> None:
    """The whole command, imports included."""
    command = [sys.executable, "-c", "from accessmfs.cli.entry import report; report()"]
    subprocess.run(
        [*command, f"results={results}", f"out={out}"],
        cwd=code,
        env=os.environ | {"PYTHONPATH": str(code)},
        check=True,
        capture_output=True,
    )


def report() -> Rows:
    yield "From", f"{RELEASED}, s", "its figures", "now, s", "figures", "times faster"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        released = _checkout(folder)
        export = released / "results" / EXPORT_NAME
        with Store(folder / STORE_NAME, writable=True) as store:
            import_trials(store, export)
        runs = {folder / "before": released, folder / "now": _ROOT}
        for source, results in (("the export", export), ("a store", folder / STORE_NAME)):
            works = (partial(_report, code, results, out) for out, code in runs.items())
            before, now = best_times(*works, repeats=3)
            old, new = (len(list(out.glob("figures/*.png"))) for out in runs)
            yield source, f"{before:.1f}", old, f"{now:.1f}", new, f"{before / now:.1f}"
