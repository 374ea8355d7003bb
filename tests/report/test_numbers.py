import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from accessmfs.report.page import opening
from accessmfs.report.scores import statistics
from accessmfs.report.writing import write_tables
from tests.support.commands import read_rows
from tests.support.made_up import made_up


def lucky_point(method, stage, repeat, lam=None, **_):
    """lam = 1 is best on the test rows, and lam = 0.1 in validation."""
    if method != "access_mfs":
        return 0.5
    return (0.7 if (lam == 1) == (stage == "test") else 0.6) + repeat / 100


def test_each_tuning_has_its_own_table():
    analysis = made_up(lucky_point, ["all_fea", "access_mfs", "correlation"])
    write_tables(analysis, Path())
    oracle, validated = (
        {row["method"]: row for row in read_rows(f"table2{suffix}.csv")}
        for suffix in ("", "_validation")
    )
    assert list(oracle) == ["all_fea", "access_mfs"]
    assert list(validated) == ["all_fea", "access_mfs", "correlation"]
    assert (oracle["access_mfs"]["a_AP"], validated["access_mfs"]["a_AP"]) == ("0.71", "0.61")
    assert read_rows("table3.csv")[1]["b_RL"] == "0.29"
    assert r"\textbf{0.2900}" in Path("table3.tex").read_text()
    row = next(row for row in read_rows("comparison.csv") if row["method"] == "access_mfs")
    assert (row["std"], row["published"], row["grid_size"]) == ("0.01", "", "8")
    assert statistics.oracle_gains(analysis.findings, "RL") == {
        "access_mfs": pytest.approx([0.1, 0.1])
    }


def test_one_missing_trial_leaves_its_cell_missing():
    def quality(**trial):
        missing = {"dataset": "b", "repeat": 2, "lam": 0.1, "theta": 1, "mu": 1, "stage": "test"}
        return None if missing.items() <= trial.items() else lucky_point(**trial)

    write_tables(made_up(quality, ["access_mfs"]), Path())
    (row,) = read_rows("table2.csv")
    assert (row["a_AP"], row["b_AP"]) == ("0.71", "")
    assert "& -- & --" in Path("table2.tex").read_text()


def test_ranks_friedman_and_the_critical_difference():
    levels = {"all_fea": 0.3, "smile": 0.4, "leda": 0.5, "access_mfs": 0.6}
    analysis = made_up(lambda method, **_: levels[method], levels, "abcdef")
    for metric in ("AP", "OE"):
        block = statistics.complete_block(analysis.findings, metric, "oracle")
        assert list(block.average_ranks.values()) == [4, 3, 2, 1]
    assert block.friedman_p == pytest.approx(stats.chi2.sf(6 * 3, df=3))
    assert block.critical_difference == pytest.approx(2.569 * np.sqrt(20 / 36), abs=1e-3)
    assert statistics.leads(block, "access_mfs")["smile"] == pytest.approx((-0.2, -0.2, -0.2))


@given(st.integers(2, 8), st.sampled_from([3, 4, 9, 40]), st.integers(0, 999))
def test_ranks_friedman_and_nemenyi_are_scipys_with_ties_too(n, k, seed):
    means = np.random.RandomState(seed).randint(4, size=(n, k)).astype(float)
    means[0, :2] = 0, 1
    block = statistics.Block("RL", "oracle", list(range(k)), list(range(n)), means)
    ranks = stats.rankdata(means, axis=1).mean(axis=0)
    assert list(block.average_ranks.values()) == pytest.approx(ranks)
    assert block.friedman_p == pytest.approx(stats.friedmanchisquare(*means.T).pvalue)
    studentized = block.critical_difference / np.sqrt(k * (k + 1) / (12 * n))
    assert stats.studentized_range.sf(studentized, k, np.inf) == pytest.approx(0.05)


@given(st.integers(2, 12), st.integers(0, 999))
def test_intervals_are_those_of_a_paired_t_test(count, seed):
    first, second = np.random.RandomState(seed).rand(2, count)
    expected = stats.ttest_rel(first, second).confidence_interval()
    assert statistics.interval(first - second)[1:] == pytest.approx(tuple(expected))


def test_selectors_that_the_paper_lacks_stay_out_of_its_tables():
    methods = ["access_mfs", "forward", "mdfs", "pmu", "mine"]
    write_tables(made_up(lucky_point, methods), Path())
    for name in ("table2", "table3", "table2_validation", "table3_validation", "comparison"):
        assert {row["method"] for row in read_rows(f"{name}.csv")} == {"access_mfs", "mine"}


@given(st.lists(st.integers(-4, 4), max_size=9))
def test_wilcoxons_p_is_the_share_of_sign_patterns_as_extreme(differences):
    kept = np.array([value for value in differences if value])
    ranks = stats.rankdata(np.abs(kept))
    sums = [abs(ranks @ signs) for signs in product((-1, 1), repeat=len(kept))]
    expected = np.mean(np.array(sums) >= abs(ranks @ np.sign(kept)))
    assert statistics.signed_rank_test(np.array(differences))[0] == pytest.approx(expected)


def test_wilcoxons_p_is_scipys():
    differences = np.random.RandomState(0).randn(20) + 0.5
    expected = stats.wilcoxon(differences, method="exact").pvalue
    assert statistics.signed_rank_test(differences) == (pytest.approx(expected), True)


def test_holms_correction_steps_down_and_keeps_the_order():
    adjusted = statistics.holm(np.array([0.04, 0.01, 0.7, 0.035, 0.6]))
    assert adjusted == pytest.approx([0.14, 0.05, 1, 0.14, 1])


def test_the_tests_and_differences_follow_the_focus():
    def quality(method, dataset, **_):
        smile = {"a": 0.7, "b": 0.60001}.get(dataset, 0.5)
        return {"mine": 0.6, "access_mfs": 0.5, "smile": smile}[method]

    methods = ["access_mfs", "smile", "mine"]
    analysis = made_up(quality, methods, "abcdefgh", {"focus": "mine"})
    write_tables(analysis, Path())
    rows = {(r["tuning"], r["metric"], r["method"]): r for r in read_rows("significance.csv")}
    for metric, difference in (("AP", "0.1"), ("RL", "-0.1")):
        found = list(rows["validation", metric, "access_mfs"].values())[6:]
        assert found == ["8", "0", "0", difference, "0.00781", "0.0156", "True"]
        assert list(rows["oracle", metric, "smile"].values())[6:9] == ["6", "1", "1"]
    paired = next(r for r in read_rows("paired_differences.csv") if r["method"] == "access_mfs")
    assert (paired["focus"], paired["focus_minus_method"]) == ("mine", "0.1")
    assert paired["access_mfs_minus_method"] == ""
    assert opening.title(analysis) == "mine against 2 other methods"
    first, second = opening.finding(analysis)
    assert "0.6000 on 8 data sets: place 1 of 3, ahead of smile (0.5375)" in first
    assert "wins 14, ties 1 and loses 1" in second
    assert "better than 1 baseline and worse than 0" in second


def test_too_few_data_sets_are_not_taken_for_evidence_of_no_difference():
    assert "too few" in opening.finding(made_up(lucky_point, ["access_mfs", "mine"]))[-1]


def test_the_leaderboard_uses_no_test_label_and_counts_the_tuning():
    write_tables(made_up(lucky_point, ["access_mfs", "access_mfs_i", "forward"]), Path())
    columns = ("AP", "tuning", "average_rank", "fit_seconds", "total_seconds")
    rows = {row["method"]: row for row in read_rows("leaderboard.csv")}
    assert {name: [row[column] for column in columns] for name, row in rows.items()} == {
        "access_mfs": ["0.61", "validation", "1.0", "0.1", "0.5"],  # 8 fits of 0.05 s, then one
        "access_mfs_i": ["0.5", "none", "", "0.1", "0.1"],
        "forward": ["0.5", "none", "2.0", "0.1", "0.1"],
    }
    assert [row["designed_on_these_sets"] for row in rows.values()] == ["False", "False", "True"]
    assert made_up(lucky_point, ["access_mfs", "forward"], kind="file").design_caveat == ""


def test_a_latex_table_has_spread_ranks_and_every_method_asked_for():
    asked = ["pmu", "access_mfs", "access_mfs_i", "correlation"]
    write_tables(made_up(lucky_point, [*asked, "smile"], request={"methods": asked}), Path())
    lines = Path("scores_AP_oracle.tex").read_text().splitlines()
    head, *rows = (line.removesuffix(r" \\").split(" & ") for line in lines if " & " in line)
    assert head == ["AP (oracle tuning)", "a", "b", "Average rank"]
    assert [row[0].replace("\\", "") for row in rows] == asked
    assert rows[1][2:] == [r"\textbf{0.7100}{\scriptsize$\pm$0.0100}", r"\textbf{1.00}"]
    assert rows[0][2:] == [r"0.5000{\scriptsize$\pm$0.0000}", "3.00"]


def test_an_untuned_table_is_never_headed_as_tuned():
    write_tables(made_up(lucky_point, ["access_mfs", "mine"]), Path())
    write_tables(made_up(lambda **_: 0.5, ["access_mfs", "mine"], tuning="none"), Path())
    assert [path.name for path in Path().glob("scores_AP*")] == ["scores_AP_untuned.tex"]
    assert [
        path.name for path in Path().glob("*.tex") if re.search(r" tuning\b(?!=)", path.read_text())
    ] == []
    assert {row["tuning"] for row in read_rows("significance.csv")} == {"none"}
