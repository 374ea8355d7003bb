from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from accessmfs.report import statistics
from accessmfs.report.tables import write_tables
from tests.support.commands import read_rows
from tests.support.made_up import made_up_findings


def lucky_point(method, stage, repeat, lam=None, **_):
    """lam = 1 is best on the test rows, and lam = 0.1 in validation."""
    if method != "access_mfs":
        return 0.5
    return (0.7 if (lam == 1) == (stage == "test") else 0.6) + repeat / 100


def test_each_tuning_has_its_own_table():
    findings = made_up_findings(lucky_point, ["all_fea", "access_mfs", "correlation"])
    write_tables(findings, Path())
    oracle, honest = (
        {row["method"]: row for row in read_rows(f"table2{suffix}.csv")}
        for suffix in ("", "_validation")
    )
    assert list(oracle) == ["all_fea", "access_mfs"]
    assert list(honest) == ["all_fea", "access_mfs", "correlation"]
    assert (oracle["access_mfs"]["a_AP"], honest["access_mfs"]["a_AP"]) == ("0.71", "0.61")
    assert read_rows("table3.csv")[1]["b_RL"] == "0.29"
    assert r"\textbf{0.2900}" in Path("table3.tex").read_text()
    row = next(row for row in read_rows("comparison.csv") if row["method"] == "access_mfs")
    assert (row["std"], row["published"], row["grid_size"]) == ("0.01", "", "8")
    assert statistics.oracle_gains(findings, "RL") == {"access_mfs": pytest.approx([0.1, 0.1])}


def test_one_missing_trial_leaves_its_cell_missing():
    def quality(**trial):
        missing = {"dataset": "b", "repeat": 2, "lam": 0.1, "theta": 1, "mu": 1, "stage": "test"}
        return None if missing.items() <= trial.items() else lucky_point(**trial)

    write_tables(made_up_findings(quality, ["access_mfs"]), Path())
    (row,) = read_rows("table2.csv")
    assert (row["a_AP"], row["b_AP"]) == ("0.71", "")
    assert "& -- & --" in Path("table2.tex").read_text()


def test_ranks_friedman_and_the_critical_difference():
    levels = {"all_fea": 0.3, "smile": 0.4, "leda": 0.5, "access_mfs": 0.6}
    findings = made_up_findings(lambda method, **_: levels[method], levels, "abcdef")
    for metric in ("AP", "OE"):
        block = statistics.complete_block(findings, metric, "oracle")
        assert block.average_ranks.tolist() == [4, 3, 2, 1]
    assert block.friedman_p == pytest.approx(stats.chi2.sf(6 * 3, df=3))
    assert block.critical_difference == pytest.approx(2.569 * np.sqrt(20 / 36), abs=1e-3)
    assert statistics.access_leads(block)["smile"] == pytest.approx((-0.2, -0.2, -0.2))


@given(st.integers(2, 12), st.integers(0, 999))
def test_intervals_are_those_of_a_paired_t_test(count, seed):
    first, second = np.random.RandomState(seed).rand(2, count)
    expected = stats.ttest_rel(first, second).confidence_interval()
    assert statistics.interval(first - second)[1:] == pytest.approx(tuple(expected))


def test_selectors_that_the_paper_lacks_stay_out_of_its_tables():
    methods = ["access_mfs", "forward", "mdfs", "pmu", "mine"]
    write_tables(made_up_findings(lucky_point, methods), Path())
    for name in ("table2", "table3", "table2_validation", "table3_validation", "comparison"):
        assert {row["method"] for row in read_rows(f"{name}.csv")} == {"access_mfs", "mine"}
