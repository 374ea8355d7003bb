"""What was written for, or by, commit d777bc4 still works. d777bc4/make.py made the files."""

import json
import lzma
import pickle
import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import accessmfs
from tests.support.commands import ROOT
from tests.support.exports import assert_holds_the_same

RELEASED = ROOT / "tests/released/d777bc4"
COMMANDS = {
    line.split()[0]: line.split() for line in (RELEASED / "commands.txt").read_text().splitlines()
}
pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


@pytest.fixture(autouse=True)
def inputs(isolated):
    shutil.copy(RELEASED / "table.csv", ".")
    shutil.copytree(RELEASED / "plugin", "plugin")


@pytest.fixture(params=["store.sqlite", "trials.jsonl.xz"])
def stored(request):
    Path("sweep").mkdir()
    if request.param == "store.sqlite":
        shutil.copy(RELEASED / request.param, "sweep")
    else:
        accessmfs.sweep(import_from=RELEASED / request.param, out="sweep")


@pytest.fixture(scope="module")
def pickled():
    return pickle.loads(lzma.decompress((RELEASED / "fitted.pickle.xz").read_bytes()))


def assert_same_files(command, *, without=()):
    for path in sorted((RELEASED / command).glob("*.csv")):
        old, new = pd.read_csv(path), pd.read_csv(Path(command, path.name))
        assert list(new) == list(old), path.name
        if path.name == "columns.csv":  # the release scored kept columns with the wrong classifier
            assert set(new.column[new.kept > 0]) == set(old.column[old.kept > 0])
            old, new = old[old.kept == 0], new[new.kept == 0]
        compared = [name for name in old if name not in without]
        pd.testing.assert_frame_equal(new[compared], old[compared], atol=2e-4, obj=path.name)


def test_a_program_runs_unchanged(capsys):
    runpy.run_path(str(RELEASED / "program.py"))
    new = json.loads(capsys.readouterr().out.splitlines()[-1])
    old = json.loads((RELEASED / "program.json").read_text())
    for name, defaults in old.pop("defaults").items():
        assert list(new["defaults"][name].items())[: len(defaults)] == list(defaults.items())
    assert old.pop("names").keys() <= new["names"].keys()
    assert {key: new[key] for key in old} == old


def test_pickled_selectors_keep_the_same_features_and_fit_again(pickled):
    X = pickled["X"]
    for selector, kept in pickled["selectors"]:
        assert np.array_equal(selector.transform(X[:3]), kept), selector
        assert clone(selector).get_params() == type(selector)(4).get_params()


def test_pickled_classifiers_data_and_folds_still_work(pickled):
    X, data = pickled["X"], pickled["data"]
    for model, probabilities in pickled["classifiers"]:
        assert np.allclose(model.predict_proba(X[:9]), probabilities)
    assert len(list(pickled["folds"].split(X, data.Y))) == 3
    kept = pd.read_csv(RELEASED / "select/ranking.csv").feature.tolist()
    assert accessmfs.select(data, method="forward", n_features=3).kept == kept


@pytest.mark.parametrize("command", ["select", "run", "sweep"])
def test_a_command_writes_the_same_files(cli, command):
    assert cli(*COMMANDS[command]).status == 0
    assert_same_files(command, without=["seconds"])


def test_the_stored_files_open_whole(stored):
    accessmfs.sweep(out="sweep", export_to="again.jsonl.xz")
    assert_holds_the_same("again.jsonl.xz", RELEASED / "trials.jsonl.xz")


def test_a_resume_finds_every_trial_and_a_plug_ins_too(cli, stored):
    finished = cli(*COMMANDS["sweep"])
    assert "42 done, 0 left" in finished.err
    assert_same_files("sweep")


@pytest.mark.parametrize("stored", ["store.sqlite"], indirect=True)
def test_the_report_has_the_same_tables(cli, stored):
    assert cli(*COMMANDS["report"]).status == 0
    assert_same_files("report")
