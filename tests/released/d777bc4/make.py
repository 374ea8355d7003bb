"""Makes this folder's files. Run it with a checkout of d777bc4 as PYTHONPATH."""

import lzma
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import accessmfs
from accessmfs import selectors
from accessmfs.cli.entry import main

HERE = Path(__file__).resolve().parent
os.chdir(tempfile.mkdtemp())

rng = np.random.default_rng(0)
table = pd.DataFrame(
    rng.normal(size=(160, 8)).round(2), columns=["a", "b", *(f"n{i}" for i in range(6))]
)
table.insert(0, "id", [f"r{row:03}" for row in range(160)])
table["plan"] = rng.choice(["basic", "plus", "pro"], 160)
for label, driver in {"x": table.a, "y": table.b, "z": 2.0 * (table.plan == "pro") - 1}.items():
    table[label] = (
        (driver + 0.4 * rng.normal(size=160) > 0).astype("Int64").mask(table.index >= 130)
    )
table.to_csv("table.csv", index=False)
shutil.copy("table.csv", HERE)

shutil.copytree(HERE / "plugin", "plugin")
for line in (HERE / "commands.txt").read_text().splitlines():
    command, *arguments = line.split()
    assert main(command, arguments) == 0
    (HERE / command).mkdir(exist_ok=True)
    for path in Path(command).glob("*.csv"):
        shutil.copy(path, HERE / command)
assert main("sweep", ["out=sweep", f"export_to={HERE / 'trials.jsonl.xz'}"]) == 0
shutil.copy("sweep/store.sqlite", HERE)

data = accessmfs.load_dataset("table.csv", -3)
X = (data.X - data.X.min(axis=0)) / np.ptp(data.X, axis=0)
names = [name for name in selectors.__all__ if name != "Selector"]
fitted = [getattr(selectors, name)(4).fit(X, data.Y) for name in names]
models = [accessmfs.MLkNN(5, neighbours=s).fit(X, data.Y) for s in ("exact", "approximate")]
pickled = {
    "X": X,
    "data": data,
    "folds": accessmfs.LabelledKFold(3),
    "selectors": [(selector, selector.transform(X[:3])) for selector in fitted],
    "classifiers": [(model, model.predict_proba(X[:9])) for model in models],
}
(HERE / "fitted.pickle.xz").write_bytes(lzma.compress(pickle.dumps(pickled, protocol=4)))

os.chdir(tempfile.mkdtemp())
printed = subprocess.check_output([sys.executable, HERE / "program.py"], text=True)
(HERE / "program.json").write_text(printed.splitlines()[-1] + "\n")
