import json
import re
from pathlib import Path

import numpy as np
import pytest

from accessmfs import load_dataset
from accessmfs.experiment.execution.trial import TrialRunner
from accessmfs.experiment.store.records import TEST, Protocol
from tests.support.commands import PLUGINS, SMALL, assert_one_clear_error, read_rows, write_table
from tests.support.problems import make_problem

GRID = (
    *SMALL,
    "methods=[access_mfs,all_fea]",
    "grid.lam=[0.1,10]",
    "grid.theta=[1,10]",
    "grid.mu=1",
)
COUNTED = (*PLUGINS, *SMALL, "methods=[troublesome]", "tuning=oracle", "workers=1")
OWN_FILE = ("datasets=[file]", "dataset.path=own.csv", "dataset.labels=-6", "n_features=5")


def left(finished):
    return int(re.search(r"(\d+) left\.", finished.out + finished.err)[1])


def fits():
    return len(Path("fits.log").read_text().split())


def best(folder, **wanted):
    (row,) = (row for row in read_rows(f"{folder}/best.csv") if wanted.items() <= row.items())
    return row


def scores(folder, stage, metric):
    """By setting, then by repeat."""
    found = {}
    for row in read_rows(f"{folder}/trials.csv"):
        if (row["method"], row["stage"]) == ("access_mfs", stage):
            found.setdefault(row["params"], []).append(float(row[metric]))
    return found


def test_oracle_and_validation_choose_as_the_protocol_says(cli):
    finished = cli("sweep", *GRID, "workers=1", "out=both")
    assert "tuning=oracle" in finished.out
    assert "tuning=validation" in finished.out
    for metric, pick in (("AP", max), ("RL", min)):
        row = best("both", method="access_mfs", tuning="oracle", metric=metric)
        means = {point: np.mean(v) for point, v in scores("both", "test", metric).items()}
        assert (row["params"], float(row["mean"])) == pick(means.items(), key=lambda pair: pair[1])
    inner, outer = scores("both", "validation", "AP"), scores("both", "test", "RL")
    points = [max(inner, key=lambda point: inner[point][repeat]) for repeat in range(2)]
    row = best("both", method="access_mfs", tuning="validation", metric="RL")
    assert json.loads(row["params"]) == list(map(json.loads, points))
    assert float(row["mean"]) == np.mean([outer[p][repeat] for repeat, p in enumerate(points)])

    cli("sweep", *GRID, "workers=1", "tuning=validation", "out=alone")
    assert best("alone", method="access_mfs", metric="RL") == row


def test_a_sweep_without_tuning_gives_what_a_run_gives(cli):
    cli("sweep", *SMALL, "methods=[access_mfs]", "tuning=none", "workers=1", "out=sweep")
    cli("run", *SMALL, "out=run")
    assert scores("sweep", "test", "AP") == {
        "{}": [float(r["AP"]) for r in read_rows("run/metrics.csv")]
    }


def test_validation_does_not_depend_on_test_labels(cli):
    X, Y = make_problem(n=120, labelled=1)
    for folder in ("before", "after"):
        write_table("own.csv", X, Y)
        cli("sweep", *GRID[4:], *OWN_FILE, "repeats=1", "workers=1", f"out={folder}")
        Y[TrialRunner(load_dataset("own.csv", -6), Protocol()).split(0.4, 0, TEST).held_out] ^= 1
    assert scores("before", "validation", "AP") == scores("after", "validation", "AP")
    before, after = (
        best(folder, method="access_mfs", tuning="validation", metric="AP")
        for folder in ("before", "after")
    )
    assert before["params"] == after["params"]
    assert before["mean"] != after["mean"]


def test_results_do_not_depend_on_the_number_of_workers(cli):
    for workers in (1, 2):
        assert cli("sweep", *GRID, f"workers={workers}", f"out={workers}").status == 0
    assert read_rows("1/trials.csv", ["seconds"]) == read_rows("2/trials.csv", ["seconds"])
    assert read_rows("1/best.csv") == read_rows("2/best.csv")


def test_running_again_computes_only_what_is_missing(cli):
    assert left(cli("sweep", *COUNTED, "dry_run=true")) == 12
    assert not Path("outputs").exists()
    assert (left(cli("sweep", *COUNTED)), fits()) == (12, 12)
    assert (left(cli("sweep", *COUNTED)), fits()) == (0, 12)
    assert (left(cli("sweep", *COUNTED, "grid.setting=[5,6]")), fits()) == (2, 14)
    assert (left(cli("sweep", *COUNTED, "n_features=20")), fits()) == (12, 14)
    cli("sweep", *COUNTED, "n_features=20", "out=fresh")
    assert read_rows("outputs/sweep/best.csv") == read_rows("fresh/best.csv")


def test_everything_that_decides_a_result_is_in_its_key(cli):
    cli("sweep", *COUNTED)
    for change in (
        *("seed=1", "split=stratified", "scaling=none", "mlknn.k=5", "ratios=[0.5]"),
        *("classifier=binary_relevance", "dataset.seed=1", "grid.pause=0.001"),
    ):
        assert left(cli("sweep", *COUNTED, change, "dry_run=true")) == 12, change


def test_a_changed_file_is_not_answered_from_the_store(cli):
    X, Y = make_problem()
    for expected, change in ((2, 0), (0, 0), (2, 1e-9)):
        X[3, 3] += change
        write_table("own.csv", X, Y)
        assert (
            left(cli("sweep", *OWN_FILE, "methods=[variance]", "repeats=2", "workers=1"))
            == expected
        )


def test_a_failing_trial_is_reported_kept_and_retried(cli):
    Path("fail-2").touch()
    finished = cli("sweep", *COUNTED, "out=sweep")
    assert finished.status == 1
    assert "failed: troublesome setting=2 (synthetic, ratio 0.4, repeat 0" in finished.err
    assert "INCOMPLETE" in finished.out
    errors = [row["error"] for row in read_rows("sweep/trials.csv")]
    errors = sorted(re.sub(r"line \d+", "line N", error) for error in errors)
    assert errors == [""] * 10 + ["RuntimeError: told to fail (troublesome.py, line N)"] * 2
    assert best("sweep", metric="AP")["complete"] == "False"
    Path("fail-2").unlink()
    assert (cli("sweep", *COUNTED, "out=sweep").status, fits()) == (0, 14)
    assert best("sweep", metric="AP")["complete"] == "True"


def test_no_mean_stands_on_fewer_repeats(cli):
    cli("sweep", *COUNTED, "grid.setting=2", "out=sweep")
    Path("fail-2").touch()
    cli("sweep", *COUNTED, "grid.setting=2", "repeats=3", "out=sweep")
    assert best("sweep", metric="AP")["mean"] == ""


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("methods=[access_mfs,sfma]", 'Did you mean "sfam"?'),
        ("grid.access_mfs.lam=[1,-1]", "lam must be a number above 0"),
        ("grid.lamb=1", 'Did you mean "lam"?'),
        ("ratios=[0.4,2]", "below 1"),
        ("n_features=999", "only 200 features"),
        ("curves.n_features=[120%]", "a percentage up to 100%"),
        ("tuning=orcale", 'Did you mean "oracle"?'),
        ("experiment=papr", 'Did you mean "paper"?'),
        ("backend=dask", "must be given together"),
        ("workers=0", "at least 1"),
    ],
)
def test_the_whole_plan_is_checked_first(cli, argument, message):
    assert_one_clear_error(cli("sweep", argument), message)
    assert not Path("outputs").exists()


def test_a_methods_own_axis_outranks_a_shared_one_and_both_an_experiments(cli):
    one_repeat = ("repeats=1", "tuning=oracle", "dry_run=true")
    assert left(cli("sweep", *one_repeat, "grid.lam=1")) == 4 + 2
    assert left(cli("sweep", *one_repeat, "grid.access_mfs.lam=[1,2,3]", "grid.lam=1")) == 12 + 2


def test_grid_settings_without_effect_are_pointed_out(cli):
    assert "grid.sfam has no effect" in cli("sweep", "grid.sfam.lam=1", "dry_run=true").err
    assert (
        "lam has its default" in cli("sweep", "grid.lam=[1,2]", "tuning=none", "dry_run=true").err
    )
    assert "note" not in cli("sweep", "tuning=none", "dry_run=true").err


def test_a_folder_with_other_files_of_its_names_is_refused(cli):
    Path("config.yaml").write_text("mine")
    assert_one_clear_error(cli("sweep", "out=."), "config.yaml is not from a sweep")
    assert Path("config.yaml").read_text() == "mine"
