"""The paper's sweep, against the released code and against experiment=tables."""

import csv
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from scripts.benchmarks.measure import CHECKOUT, RELEASED, Rows, released_code, seconds

_COMMAND = [sys.executable, "-c", "from accessmfs.cli.entry import sweep; sweep()"]
_ONE_REPEAT = ("experiment=paper", "repeats=1", "curves.n_features=[]", "curves.ratios=[]")


def _start(tree: Path, out: Path, arguments: Sequence[str]) -> subprocess.Popen:
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    environment = os.environ | threads | {"PYTHONPATH": str(tree)}
    if data := environment.get("ACCESSMFS_DATA"):
        environment["ACCESSMFS_DATA"] = str(Path(data).expanduser().resolve())
    command = [*_COMMAND, *_ONE_REPEAT, *arguments, "workers=1", f"out={out}"]
    with out.with_suffix(".log").open("w") as log:
        return subprocess.Popen(command, cwd=tree, env=environment, stdout=log, stderr=log)


def _side_by_side(
    trees: Sequence[Path], outs: Sequence[Path], arguments: Sequence[str]
) -> list[float]:
    """Each sweep's wall time. The first to end starts again, so that both see the same load."""
    started, times = time.perf_counter(), {}
    running = [_start(tree, out, arguments) for tree, out in zip(trees, outs, strict=True)]
    try:
        while len(times) < len(trees):
            time.sleep(0.1)
            for side, process in enumerate(running):
                if (status := process.poll()) is None:
                    continue
                if side not in times and status:
                    raise RuntimeError(outs[side].with_suffix(".log").read_text())
                times.setdefault(side, time.perf_counter() - started)
                shutil.rmtree(filler := outs[side].with_name(f"filler{side}"), ignore_errors=True)
                running[side] = _start(trees[side], filler, arguments)
    finally:
        for process in running:
            process.kill()
            process.wait()
    return [times[side] for side in range(len(trees))]


def _read(out: Path) -> tuple[dict[str, float], dict[str, dict[str, float]]]:
    """By method: the seconds inside its fits, and its best AP on each data set."""
    fitting: dict[str, float] = defaultdict(float)
    best: dict[str, dict[str, float]] = defaultdict(dict)
    with (out / "trials.csv").open(encoding="utf-8") as stream:
        for row in csv.DictReader(stream):
            method, data = row["method"], row["dataset"]
            fitting[method] += float(row["seconds"])
            best[method][data] = max(best[method].get(data, 0.0), float(row["AP"]))
    return fitting, best


def paper(scope: Sequence[str] = ("datasets=[enron,science]",)) -> Rows:
    """Whole grids under oracle tuning, on one core each. It needs a git checkout and two cores."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        trees, outs = [released_code(folder), CHECKOUT], [folder / "before", folder / "now"]
        # Every method once, which compiles the kernels.
        _side_by_side(trees, [folder / "warm0", folder / "warm1"], [*scope, "tuning=none"])
        walls = _side_by_side(trees, outs, [*scope, "tuning=oracle"])
        (old, old_best), (new, new_best) = map(_read, outs)

    def row(title: str, before: float, now: float, change: float) -> tuple[str, ...]:
        return (
            title,
            f"{before:.1f}",
            f"{now:.1f}",
            f"{before / max(now, 1e-4):.2f}",
            f"{change:.4f}",
        )

    changes = {
        method: max(abs(new_best[method][data] - value) for data, value in best.items())
        for method, best in old_best.items()
    }
    yield "Method", f"At {RELEASED}, s", "Now, s", "Times faster", "Largest change in best AP"
    for method in sorted(old, key=old.__getitem__, reverse=True):
        yield row(method, old[method], new[method], changes[method])
    yield row("All fits", sum(old.values()), sum(new.values()), max(changes.values()))
    yield row("The whole command", *walls, max(changes.values()))


def tables(scope: Sequence[str] = ("datasets=[virusgo,recreation]", "repeats=2")) -> Rows:
    """Each from an empty store, on every core. Few repeats make start-up weigh more."""

    def wall(out: Path, *arguments: str) -> float:
        command = [*_COMMAND, *scope, *arguments, f"out={out}"]
        return seconds(lambda: subprocess.run(command, check=True, capture_output=True))

    with tempfile.TemporaryDirectory() as name:
        # Every method once, which compiles the kernels.
        wall(Path(name, "warm"), *_ONE_REPEAT, "tuning=none")
        short, whole = (wall(Path(name, e), f"experiment={e}") for e in ("tables", "paper"))
    yield "experiment=tables, s", "experiment=paper, s", "Times faster"
    yield f"{short:.0f}", f"{whole:.0f}", f"{whole / short:.1f}"
