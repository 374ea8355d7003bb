"""Written against commit d777bc4, and never to be edited: it prints program.json there."""

import inspect
import json
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import accessmfs
from accessmfs import (
    AccessMFS,
    Dataset,
    InputError,
    LabelledKFold,
    MLkNN,
    Selector,
    evaluate,
    load_dataset,
    run,
    select,
    selectors,
    sweep,
    write_report,
)
from accessmfs.errors import Note

TABLE = Path(__file__).with_name("table.csv")


class Spread(Selector):
    def __init__(self, n_features=None, power=1):
        self.n_features = n_features
        self.power = power

    def score_features(self, X, Y):
        return X.std(axis=0) ** self.power


def defaults(cls):
    return {name: repr(p.default) for name, p in inspect.signature(cls).parameters.items()}


def rounded(values):
    return np.round(np.asarray(values, float), 4).tolist()


warnings.simplefilter("ignore", Note)
found = {"columns": {}}
found["defaults"] = {name: defaults(getattr(selectors, name)) for name in selectors.__all__}
found["defaults"] |= {cls.__name__: defaults(cls) for cls in (MLkNN, LabelledKFold)}
found["names"] = dict.fromkeys(accessmfs.__all__, True)

data = load_dataset(TABLE, labels=-3, drop="n5", nominal=["plan"])
found["data"] = [data.X.shape, data.feature_names, data.feature_columns, data.label_names]
found["values"] = [rounded(data.X.sum(axis=0)), data.Y.sum(axis=0).tolist(), repr(data)]
found["identifier"] = [data.identifier.name, data.identifier.values[:2], data.keep_identifier]
found["narrowed"] = data.with_features([0, 2]).feature_names
X = (data.X - data.X.min(axis=0)) / np.ptp(data.X, axis=0)

folds = list(LabelledKFold(3, shuffle=True, random_state=1).split(X, data.Y))
found["folds"] = [test.tolist() for _, test in folds + list(LabelledKFold().split(X, data.Y))]
train, test = folds[0]
fitted = AccessMFS(4, lam=10).fit(X[train], data.Y[train])
model = MLkNN(5, 1.0, neighbours="exact").fit(fitted.transform(X[train]), data.Y[train])
scores = evaluate(data.Y[test], model.predict_proba(fitted.transform(X[test])))
found["fit"] = [fitted.order_.tolist(), {name: round(value, 4) for name, value in scores.items()}]
try:
    select(TABLE, labels=-3, n_feature=3)
except InputError as error:
    found["misspelt"] = "n_features" in str(error)

answers = select(pd.read_csv(TABLE), labels=-3, method="forward", n_features=3, workers=1)
found["select"] = [answers.kept, answers.verdict, len(answers.predictions)]
for name in ("ranking", "check", "curve", "stability", "columns", "importance", "labels"):
    found["columns"][name] = list(getattr(answers, name))
found["columns"]["predictions"] = list(answers.predictions)
tuned = {"lam": 10, "grid": {"theta": [0.1, 10], "mu": [1]}}
ranked = select(data, method=tuned, tuning="validation", check=False, seed=3, scaling="robust")
found["tuned"] = [ranked.ranking.feature.tolist(), ranked.check is None]
found["object"] = select(TABLE, labels=-3, method=Spread(), n_features="25%", check=False).kept

mine = Dataset(X, data.Y, data.feature_names, data.label_names, "mine")
shared = {"repeats": 2, "workers": 1, "mlknn": {"k": 5}}
own = (Spread(), {"power": [1, -1]})
ran = run(dataset=mine, method=own, tuning="both", n_features=[2, 4], out="run", **shared)
found["run"] = [rounded(ran.summary.AP), ran.folder.name, ran.failures]
for name in ("summary", "metrics", "all_fea", "tuned", "ranking"):
    found["columns"][f"run.{name}"] = list(getattr(ran, name))

swept = sweep(datasets={"a": mine}, methods=["random", own], n_features=4, out="sweep", **shared)
found["sweep"] = [rounded(swept.best["mean"]), int(swept.plan.left.sum()), swept.failures]
again = sweep(dataset=mine, method="access_mfs", ratio=0.5, grid={"mu": 1}, dry_run=True)
found["singular"] = again.plan.left.tolist()
for name in ("best", "trials", "plan"):
    found["columns"][f"sweep.{name}"] = list(getattr(swept, name))

report = write_report(swept, out="report", focus="Spread")
found["report"] = [report.focus, report.page.name, report.folder.name, len(report.scores)]
for name in ("scores", "leaderboard", "significance", "ranks", "claims"):
    found["columns"][f"report.{name}"] = list(getattr(report, name))
sys.stdout.write("\n" + json.dumps(found) + "\n")
