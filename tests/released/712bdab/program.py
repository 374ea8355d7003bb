"""Written against version 0.1.0, and never to be edited: it prints program.json there."""

import csv
import json
import sys
from pathlib import Path

from accessmfs import AccessMFS, Dataset, InputError, MLkNN, Selector, evaluate, load_dataset
from accessmfs.cli.entry import main
from accessmfs.selectors import SFAM, ChiSquared

TABLE = Path(__file__).with_name("generated.csv")


class Spread(Selector):
    def __init__(self, n_features=None):
        self.n_features = n_features

    def score_features(self, X, Y):
        return X.std(axis=0)


def header_and_length(path):
    with Path(path).open(encoding="utf-8") as stream:
        header, *rows = csv.reader(stream)
    return [header, len(rows)]


loaded = load_dataset(TABLE, -4)
data = Dataset(loaded.X, loaded.Y, loaded.feature_names, loaded.label_names, "mine", [])
X, Y = data.X / abs(data.X).max(axis=0), data.Y.copy()
Y[40:] = -1
found = {"shapes": [X.shape, Y.shape, int(data.labelled.sum())]}
for selector in (AccessMFS(5, lam=10), SFAM(5), ChiSquared(5), Spread(5)):
    kept = selector.fit_transform(abs(X) if isinstance(selector, ChiSquared) else X, Y)
    scores = MLkNN(k=5).fit(kept[:40], Y[:40]).predict_proba(kept[40:])
    metrics = {name: round(value, 4) for name, value in evaluate(data.Y[40:], scores).items()}
    found[type(selector).__name__] = [selector.order_[:5].tolist(), scores.shape, metrics]
try:
    AccessMFS(999).fit(X, Y)
except InputError as error:
    found["error"] = str(error)

own = ["dataset=file", f"dataset.path={TABLE}", "dataset.labels=-4", "repeats=2", "mlknn.k=5"]
found["statuses"] = [
    main("run", [*own, "method=correlation", "n_features=[3,5]", "ratio=0.5", "out=run"]),
    main("sweep", [*own, "methods=[chi2]", "n_features=5", "workers=1", "out=sweep"]),
]
for name in ("run/metrics", "run/all_fea", "run/ranking", "sweep/best", "sweep/trials"):
    found[name] = header_and_length(f"{name}.csv")
found["run/run.json"] = sorted(json.loads(Path("run/run.json").read_text(encoding="utf-8")))
sys.stdout.write("\n" + json.dumps(found) + "\n")
