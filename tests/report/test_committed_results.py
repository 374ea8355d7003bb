import re
from pathlib import Path

import pytest

from accessmfs import published
from accessmfs.experiment.store.export import EXPORT_NAME, PREMISE_NAME, import_trials
from accessmfs.experiment.store.trials import STORE_NAME, Store
from accessmfs.report.analysis import Analysis
from accessmfs.report.claims.departures import of_tables
from accessmfs.report.scores.against_random import tally
from accessmfs.report.scores.findings import Findings
from accessmfs.report.scores.scope import Request, listing
from accessmfs.report.tables.scores import cell_count
from accessmfs.report.writing import write_tables
from tests.support.commands import ROOT, read_rows

RESULTS = ROOT / "results"


@pytest.fixture(scope="module")
def findings():
    with Store(None) as store:
        import_trials(store, RESULTS / EXPORT_NAME, rankings=False)
        yield Findings(store)


def test_the_committed_tables_come_from_the_committed_trials(findings):
    with Store(None) as premise:
        import_trials(premise, RESULTS / PREMISE_NAME, rankings=False)
        analysis = Analysis(findings, premise)
    assert not analysis.departure
    write_tables(analysis, Path())
    assert {"table2.csv", "table2.tex", "ranks.csv"} <= {path.name for path in RESULTS.iterdir()}
    for path in RESULTS.glob("*.csv"):
        assert read_rows(path.name) == read_rows(path), path.name
    means = re.compile(r"(?<!\\pm\$)\d\.\d{4}")
    for path in RESULTS.glob("*.tex"):
        rebuilt, committed = (file.read_text(encoding="utf-8") for file in (Path(path.name), path))
        assert means.findall(rebuilt) == means.findall(committed), path.name
    assert (len(analysis.margins), *tally(analysis.margins, "published")) == (112, 55, 82)
    assert cell_count(findings, "oracle") == (640, 640) == (len(published.figures()),) * 2
    assert cell_count(findings, "validation") == (832, 832)


@pytest.mark.parametrize(
    ("choice", "reason"),
    [
        ({"datasets": ["virusgo", "medical", "enron"]}, "3 of the 8 data sets"),
        (
            {"methods": ["access_mfs", "smile"]},
            "1 of the 14 compared methods, 0 of the 3 ablations and no All-Fea",
        ),
    ],
)
def test_a_slice_of_the_committed_trials_gets_no_verdict(findings, choice, reason):
    assert listing(of_tables(Findings(findings.store, Request(**choice)))) == reason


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
