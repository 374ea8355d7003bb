"""The full report, beside that of a released commit, on that commit's export."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from accessmfs.experiment.store.export import EXPORT_NAME
from scripts.benchmarks.measure import CHECKOUT, Rows, best_times, released_code

RELEASED = "d777bc4"


def _command(code: Path, name: str, *settings: str) -> None:
    """A whole command, imports included."""
    program = f"from accessmfs.cli.entry import {name}; {name}()"
    environment = os.environ | {"PYTHONPATH": str(code)}
    arguments = [sys.executable, "-c", program, *settings]
    done = subprocess.run(arguments, cwd=code, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)


def report() -> Rows:
    yield "From", f"{RELEASED}, s", "its figures", "now, s", "figures", "times faster"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        released, store = released_code(folder, RELEASED), folder / "store"
        export = released / "results" / EXPORT_NAME
        _command(released, "sweep", f"import_from={export}", f"out={store}")
        runs = {folder / "before": released, folder / "now": CHECKOUT}
        for source, results in (("the export", export), ("a store", store)):
            works = (
                partial(_command, code, "report", f"results={results}", f"out={out}")
                for out, code in runs.items()
            )
            before, now = best_times(*works, repeats=3)
            old, new = (len(list(out.glob("figures/*.png"))) for out in runs)
            yield source, f"{before:.1f}", old, f"{now:.1f}", new, f"{before / now:.1f}"
