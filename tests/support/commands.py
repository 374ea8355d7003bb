"""What the tests of the commands share."""

import csv
import io
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "docs/examples"
PLUGINS = ("--config-dir", Path(__file__).with_name("plugins"))
SMALL = ("dataset.rows=80", "dataset.noise=20", "n_features=10", "repeats=2")


def command(name, *arguments):
    """For a separate process."""
    code = f"from accessmfs.cli.entry import {name}; {name}()"
    return [sys.executable, "-c", code, *map(str, arguments)]


def parse_rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def read_rows(path, without=()):
    rows = parse_rows(Path(path).read_text(encoding="utf-8"))
    return [{key: value for key, value in row.items() if key not in without} for row in rows]


def write_table(path, X, Y, names=None):
    header = names or [*(f"x{j}" for j in range(X.shape[1])), *(f"y{j}" for j in range(Y.shape[1]))]
    rows = (
        [*x, *("?" if v < 0 else v for v in y)] for x, y in zip(X.tolist(), Y.tolist(), strict=True)
    )
    with Path(path).open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([header, *rows])


def assert_one_clear_error(finished, message):
    assert finished.status == 2
    assert not finished.out
    assert finished.err.splitlines()[-1].startswith("error: ")
    assert finished.err.count("error: ") == 1
    assert message in finished.err
