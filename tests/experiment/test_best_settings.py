"""The shipped winners, and the tables that are computed from them."""

import json
import lzma
from pathlib import Path

import pandas as pd
import pytest

import accessmfs
from accessmfs.errors import Note
from accessmfs.experiment.planning.best_settings import SHIPPED, winners_in
from accessmfs.experiment.store.export import EXPORT_NAME
from accessmfs.experiment.store.records import TEST, Outcome, Study
from accessmfs.experiment.store.trials import Store, TrialKey
from tests.support.commands import ROOT


def test_the_shipped_winners_are_those_of_the_committed_sweep():
    """If this fails, run scripts/best_settings.py. Only scores are read, which is quicker."""
    trials = []
    with lzma.open(ROOT / "results" / EXPORT_NAME, "rt") as lines, Store(None) as store:
        for line in lines:
            if line.startswith('{"study"'):
                store.add_study(Study.from_json(json.dumps(json.loads(line)["study"])))
            elif line.startswith('{"context"'):
                context = json.dumps(json.loads(line)["context"])
            elif line.startswith("[") and f',"{TEST}",' in line:
                params, repeat, stage, *_, scores = json.loads(line[: line.rindex("}") + 1] + "]")
                found = Outcome({int(count): values for count, values in scores.items()})
                trials.append((TrialKey(context, json.dumps(params), repeat, stage), found))
        store.add_trials(trials)
        assert winners_in(store) == json.loads(SHIPPED.read_text()) != {}


def test_the_tables_are_computed_live_and_agree_with_the_committed_ones(cli, real_data):
    arguments = ("experiment=tables", "datasets=[virusgo]", "methods=[leda,all_fea]", "out=t")
    finished = cli("sweep", *arguments)
    assert "committed results: 8 of 8 cells are within 0.002" in finished.out
    assert "chosen on the test rows" in finished.out
    for name in ("table2.csv", "table3.csv"):
        ours, committed = (
            pd.read_csv(f / name, index_col=0) for f in (Path("t"), ROOT / "results")
        )
        assert ours.shape == (2, 4)
        pd.testing.assert_frame_equal(ours, committed.loc[ours.index, ours.columns], atol=0.002)
    assert pd.read_csv("t/best.csv").grid_size.max() <= 4
    assert " 0 left" in cli("sweep", *arguments).err


def test_the_tables_do_not_displace_a_whole_grid(cli, real_data):
    arguments = ("datasets=[virusgo]", "methods=[leda]", "repeats=1", "out=t")
    cli("sweep", "tuning=oracle", *arguments)
    cli("sweep", "experiment=tables", *arguments)
    with Store(Path("t/store.sqlite")) as store:
        assert [study.method.shortlist for study in store.studies()] == [[]]


def test_another_protocol_or_other_data_gets_no_table():
    options = {"datasets": "synthetic", "methods": "smile", "grid": {"alpha": 1}, "repeats": 1}
    with pytest.warns(Note) as notes:
        found = accessmfs.sweep(experiment="tables", **options)
    assert [str(note.message).split(" is ")[0] for note in notes] == ["no winner", "no table"]
    assert (len(found.trials), len(found.tables), list(found.folder.glob("table*"))) == (3, 0, [])
