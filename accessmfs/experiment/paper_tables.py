"""Tables 2-5 from a sweep of the winning settings, beside the committed and published figures."""

from collections.abc import Sequence
from pathlib import Path

from accessmfs import published
from accessmfs.errors import note
from accessmfs.experiment.planning.best_settings import is_in_tables, shipped_winners
from accessmfs.experiment.store.records import Study
from accessmfs.experiment.store.results import Results
from accessmfs.experiment.store.trials import Store
from accessmfs.experiment.sweep_result import Row, write_table

_TABLES = {
    table: (methods, metrics)
    for first, methods in (
        (2, ("all_fea", *published.BASELINES, "access_mfs")),
        (4, (*published.ABLATIONS, "access_mfs")),
    )
    for table, metrics in enumerate((("AP", "MaF"), ("RL", "OE")), start=first)
}


def write_paper_tables(store: Store, studies: Sequence[Study], folder: Path) -> list[Row]:
    """Write table2.csv to table5.csv, laid out as in `results/`. Returns a row for each cell."""
    found = {
        (study.method.name, study.data.name): Results(store, study)
        for study in studies
        if is_in_tables(study) and shipped_winners(study)
    }
    cells: list[Row] = []
    for table, (methods, metrics) in _TABLES.items():
        rows: dict[str, Row] = {}
        for method, dataset in ((m, d) for m in methods for d in published.DATASETS):
            if not (results := found.get((method, dataset))):
                continue
            for metric in metrics:
                cell = _cell(table, results, metric)
                cells.append(cell)
                row = rows.setdefault(method, {"method": method, "tuning": "oracle"})
                row |= {f"{dataset}_{metric}": cell["mean"], "status": results.study.method.status}
        columns = [f"{name}_{metric}" for name in published.DATASETS for metric in metrics]
        columns = [name for name in columns if any(name in row for row in rows.values())]
        path = folder / f"table{table}.csv"
        if rows:
            write_table(path, ["method", *columns, "status", "tuning"], rows.values())
    if not cells:
        note(
            "no table is written: Tables 2-5 are for the paper's data sets, methods and protocol, "
            f"at ratio {published.RATIO} and {published.N_FEATURES} features."
        )
    return cells


def _cell(table: int, results: Results, metric: str) -> Row:
    method, dataset = results.study.method.name, results.study.data.name
    choice = results.choose("oracle", metric)
    return {"table": table, "method": method, "dataset": dataset, "metric": metric} | {
        "mean": round(choice.mean, 4) if choice and choice.complete else None,
        "committed": shipped_winners(results.study)[metric][1],
        "published": published.figures().get((table, method, dataset, metric)),
    }
