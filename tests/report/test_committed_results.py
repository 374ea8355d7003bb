from pathlib import Path

import pytest

from accessmfs import published
from accessmfs.experiment.exchange import EXPORT_NAME, import_trials
from accessmfs.experiment.store import STORE_NAME, Store
from accessmfs.report.findings import Findings
from accessmfs.report.page import cell_counts
from accessmfs.report.statistics import write_statistics
from accessmfs.report.tables import write_tables
from tests.support.commands import ROOT, read_rows

RESULTS = ROOT / "results"


@pytest.fixture(scope="module")
def findings():
    with Store(None) as store:
        import_trials(store, RESULTS / EXPORT_NAME)
        yield Findings(store)


def test_the_committed_tables_come_from_the_committed_trials(findings):
    write_tables(findings, Path())
    write_statistics(findings, Path())
    rebuilt = {path.name: path.read_text() for path in Path().iterdir()}
    committed = [*RESULTS.glob("*.csv"), *RESULTS.glob("*.tex")]
    assert rebuilt == {path.name: path.read_text() for path in committed}
    assert cell_counts(findings, "oracle") == (640, 640) == (len(published.figures()),) * 2
    assert cell_counts(findings, "validation") == (832, 832)


@pytest.mark.parametrize("method", ["access_mfs", "access_mfs_released", "smile", "all_fea"])
def test_committed_trials_still_hold(findings, method, cli, real_data):
    results = findings.results[method, "virusgo"]
    point = len(results.study.points) - 1
    settings = [f"method.{key}={value}" for key, value in results.study.points[point].items()]
    cli("run", "dataset=virusgo", f"method={method}", *settings, "repeats=3", "out=again")
    again = [float(row["AP"]) for row in read_rows("again/metrics.csv")]
    stored = [results.trial(point, repeat).scores[150][0] for repeat in range(3)]
    # Another processor's rounding can swap VirusGO's duplicate columns at the cut.
    assert again == pytest.approx(stored, abs=0.01)


def test_committed_validation_trials_still_hold(findings, cli, real_data):
    cli("sweep", "datasets=[virusgo]", "methods=[access_mfs_iii]", "workers=1", "out=again")
    with Store(Path("again", STORE_NAME)) as store:
        again = Findings(store).results["access_mfs_iii", "virusgo"].validation.scores
    stored = findings.results["access_mfs_iii", "virusgo"].validation.scores
    # Means over the grid and repeats, because a validation split has only 20 rows.
    assert again[:, :, 0].mean() == pytest.approx(stored[:, :, 0].mean(), abs=0.005)
