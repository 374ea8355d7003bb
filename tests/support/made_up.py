"""Stores filled with made-up scores, so that a report's right answer is known."""

from accessmfs.data.sources import DataInfo
from accessmfs.evaluation.names import METRICS, direction
from accessmfs.experiment.store import Store, TrialKey
from accessmfs.experiment.study import TEST, VALIDATION, Method, Outcome, Protocol, Study
from accessmfs.report.findings import Findings

GRID = {"lam": [0.1, 1], "theta": [1, 10], "mu": [1, 10]}
REPEATS = 3
STATUSES = {
    **dict.fromkeys(("all_fea", "correlation", "random"), "reference"),
    **{"forward": "original", "mdfs": "authors_code", "pmu": "third_party_code", "mine": "user"},
}


def made_up_findings(quality, methods, datasets=("a", "b"), objective=(3.0, 2.0, 1.0)):
    """`quality(**trial)` is between 0 and 1 and higher is better; None leaves the trial out."""
    store = Store(None)
    for dataset in datasets:
        data = DataInfo(dataset, dataset, "file", dataset, 100, 100, 20, 3, 1.5)
        for name in methods:
            grid = GRID if name == "access_mfs" else {}
            status = STATUSES.get(name, "paper")
            method = Method(name, name, f"made.up.{name}", "1", status, "", {}, grid)
            study = Study(data, method, Protocol(), 0.4, 10, REPEATS, "both", [], [0.2, 0.4])
            store.add_study(study)
            _add_trials(store, study, quality, list(objective))
    return Findings(store)


def _add_trials(store, study, quality, objective):
    names = {"method": study.method.name, "dataset": study.data.name}
    for ratio, stage in ((0.4, TEST), (0.4, VALIDATION), (0.2, TEST)):
        for point, key in zip(study.points, study.point_keys, strict=True):
            for repeat in range(REPEATS):
                value = quality(**names, ratio=ratio, stage=stage, repeat=repeat, **point)
                if value is not None:
                    scores = [value if direction(metric) > 0 else 1 - value for metric in METRICS]
                    outcome = Outcome({10: scores}, [0], objective, 0.1, len(objective))
                    store.add_trial(TrialKey(study.context(ratio), key, repeat, stage), outcome)
