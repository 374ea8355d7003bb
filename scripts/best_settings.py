"""Rewrite the winning settings that the package ships, from the sweep in results/."""

import json
from pathlib import Path

from accessmfs.experiment.planning.best_settings import SHIPPED, winners_in
from accessmfs.experiment.store.export import EXPORT_NAME, import_trials
from accessmfs.experiment.store.trials import Store
from accessmfs.files import write_text

if __name__ == "__main__":
    with Store(None) as store:
        import_trials(
            store, Path(__file__).resolve().parents[1] / "results" / EXPORT_NAME, rankings=False
        )
        settings = winners_in(store)
    blocks = (
        f' "{method}": {{\n'
        + ",\n".join(f'  "{name}": {json.dumps(point)}' for name, point in sorted(points.items()))
        + "\n }"
        for method, points in sorted(settings.items())
    )
    write_text(SHIPPED, "{\n" + ",\n".join(blocks) + "\n}\n")
    print(f"Wrote the settings of {len(settings)} methods to {SHIPPED}.")
