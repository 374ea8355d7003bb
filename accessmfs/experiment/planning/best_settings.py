"""Each method's best-AP setting on the paper's data sets, in the sweep that `results/` holds."""

import json
from pathlib import Path
from typing import Any

from accessmfs import published
from accessmfs.experiment.store.results import Results
from accessmfs.experiment.store.trials import Store

SHIPPED = Path(__file__).with_name("best_settings.json")  # scripts/best_settings.py writes it
Settings = dict[str, dict[str, dict[str, Any]]]  # by method, then by data set


def shipped_settings() -> Settings:
    return json.loads(SHIPPED.read_text(encoding="utf-8"))


def settings_in(store: Store) -> Settings:
    """Chosen on the test rows, at the tables' ratio and feature count."""
    found: Settings = {}
    for study in store.studies():
        is_in_tables = (study.ratio, study.n_features) == (published.RATIO, published.N_FEATURES)
        if is_in_tables and study.data.kind == "published" and len(study.points) > 1:
            choice = Results(store, study).choose("oracle", "AP")
            if choice and choice.complete:
                point = study.points[choice.points[0]]
                found.setdefault(study.method.name, {})[study.data.name] = point
    return found
