"""New rows get the features that training would have given them."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from accessmfs import InputError, load_dataset
from accessmfs.data.table.reading import read_file
from accessmfs.numerics.arrays import to_dense
from tests.support.tables import arff, csv_text

COLUMNS = {
    "id": [f"r{i:02}" for i in range(40)],
    "dose": ["1,200.5", "", "-999", "3 EUR"] * 10,
    "area": ["01067", "10115", "02108", "10115"] * 10,
    "plan": ["basic", "Basic", "plus", ""] * 10,
    "member": ["yes", "", "", "Y"] * 10,
    "ticked": ["1", "", "1", ""] * 10,
    "park": ["None", "Garage"] * 20,
    "likes": ["tea;jam", "jam", "", "tea"] * 10,
    "wait": ["01:30:00", "26:00:00"] * 20,
    "floor": [1, 2, 3, 1] * 10,
}


@pytest.fixture
def data():
    Path("t.csv").write_text(csv_text(**COLUMNS))
    return read_file("t.csv", labels=-1, missing=-999, nominal="floor", missing_indicators=True)


@pytest.mark.parametrize("row", range(4))
def test_one_row_alone_is_encoded_as_it_was_among_all(data, row):
    encoder = pickle.loads(pickle.dumps(data.encoder))
    Path("new.csv").write_text(
        csv_text(**{n: c[row : row + 1] for n, c in reversed(COLUMNS.items())})
    )
    features = np.arange(1, data.X.shape[1])[::-1]
    for source in ("new.csv", pd.read_csv("new.csv")):  # pandas drops the zeros, and "None"
        X, identifier, notes = encoder.transform(source, features)
        assert_array_equal(X, data.X[[row]][:, features])
        assert identifier == ("id", [f"r{row:02}"])
        assert not [note for note in notes if "new value" in note]


def test_only_the_needed_columns_must_be_there(data):
    small = data.with_features(
        [data.feature_names.index(n) for n in ("plan=plus", "dose is missing")]
    )
    X, identifier, _ = small.encoder.transform(
        pd.DataFrame({"Dose": [-999, 2], "plan": ["PLUS", ""]})
    )
    assert (X.tolist(), identifier) == ([[1, 1], [0, 0]], None)
    with pytest.raises(InputError, match='lacks the column.* "dose".*It has "doses"'):
        small.encoder.transform(pd.DataFrame({"doses": [1], "plan": ["plus"]}))
    Path("new.csv").write_text("x\n2.5\n")
    assert data.encoder.transform("new.csv", [0])[0].tolist() == [[2.5]]


def test_what_training_never_saw(data):
    features = [i for i, name in enumerate(data.feature_columns) if name in ("x", "plan", "member")]
    new = pd.DataFrame({"x": [None, 1], "plan": ["gold", "plus"], "member": ["no", True]})
    X, _, notes = data.encoder.transform(new, features)
    assert X.tolist() == [[data.X[:, 0].mean(), 0, 0, 0, 0], [1, 0, 1, 0, 1]]
    assert notes == [
        '"plan" has the new value(s) "gold", which set none of its features to 1.',
        'filled 1 missing value(s) with the column\'s mean in training, in "x".',
    ]
    for cell, message in (("tall", 'row 2: column "x" has the text "tall"'), (np.inf, "infinite")):
        with pytest.raises(InputError, match=message):
            data.encoder.transform(new.assign(x=[1, cell]), features)


def test_a_new_file_may_or_may_not_be_laid_out_as_the_first(load):
    encoder = load("t.csv", "My table\nx;z;y\n1,5;2;0\n2,25;3;1\n", -1, skip_rows=1).encoder
    for text in ("More\nx;z\n1,250;4\n", "z,x\n4,1.25\n"):
        Path("new.csv").write_text(text)
        assert encoder.transform("new.csv")[0].tolist() == [[1.25, 4]]


def test_without_a_header_columns_are_taken_in_order(load):
    encoder = load("t.csv", "1,0.5,7\n0,1.5,8\n", 1).encoder
    for text in ("2.5,9\n", "0,2.5,9\n"):
        Path("new.csv").write_text(text)
        assert encoder.transform("new.csv")[0].tolist() == [[2.5, 9]]
    Path("new.csv").write_text("1,2,3,4\n")
    with pytest.raises(InputError, match="must have 3 or 2 columns"):
        encoder.transform("new.csv")


def test_sparse_formats(load):
    head = "@relation 't: -C 1' / @attribute y {0,1} / @attribute c {r,g,b} / @attribute a real"
    data = load("t.arff", arff(head, "@data / {0 1,1 g} / {1 ?,2 3} / {2 ?}"))
    assert_array_equal(to_dense(data.encoder.transform("t.arff")[0]), to_dense(data.X))
    Path("new.svm").write_text("1 1:5\n")
    encoder = load("t.svm", "1 1:2 3:4\n2 2:1\n").encoder
    assert to_dense(encoder.transform("new.svm")[0]).tolist() == [[5, 0, 0]]


@pytest.mark.parametrize("name", ["customers", "customers_currency", "not_measured", "zero_codes"])
def test_a_table_gives_its_own_features(cases, name):
    data = load_dataset(path := cases / f"{name}.csv", -3 if "customers" in name else -1)
    assert_array_equal(data.encoder.transform(path)[0], data.X)
