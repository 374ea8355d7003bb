import csv
import shutil

import numpy as np
import pytest
from scipy import sparse

from accessmfs import InputError, load_dataset, published
from accessmfs.errors import Note

LABELS = {"CHD_49.arff": 6, "yeast.csv": -14}
# Less identifier columns, plus expanded nominal ones.
FEATURES_GAINED = {"genbase.arff": -1, "yeast.csv": -1, "flags.arff": 24, "birds-test.arff": 11}
FEATURES_GAINED |= {"birds-train.arff": 11, "hierarchical-train.arff": 4}
REFUSED = {
    "Music_missing_classes.arff": "no row is labelled",
    "solar_flare.arff": "the labels are not binary",
    "v73_predictions_not_a_dataset.mat": "cannot tell which variables.*x_key=",
}


def test_every_file_loads_with_its_listed_shape_or_is_refused(formats):
    with (formats / "SOURCES.csv").open() as stream:
        listed = {row["file"]: row["n/d/c/cardinality"] for row in csv.DictReader(stream)}
    found, expected, notes = {}, {}, {}
    for name, shape in listed.items():
        if name in REFUSED:
            with pytest.raises(InputError, match=REFUSED[name]):
                load_dataset(formats / name)
        elif shape != "-":
            n, d, c, cardinality = map(float, shape.split("/"))
            expected[name] = (n, d + FEATURES_GAINED.get(name, 0), c, cardinality)
            data = load_dataset(formats / name, LABELS.get(name))
            notes[name] = " ".join(data.notes)
            found[name] = (*data.X.shape, data.Y.shape[1], round(data.Y.sum(axis=1).mean(), 4))
    assert len(found) > 15
    assert found == expected
    assert "with the column mean" in notes["hierarchical-train.arff"]
    assert 'free text: "protein"' in notes["genbase.arff"]


def test_a_file_that_names_no_labels_asks_for_them(formats):
    with pytest.raises(InputError, match="Give labels="):
        load_dataset(formats / "CHD_49.arff")


def test_real_tables_get_no_false_alarm(formats, needs):
    needs((tables := formats.parent / "tables").is_dir(), "needs tables/ beside ACCESSMFS_DATA")
    with (tables / "SOURCES.csv").open() as stream:
        counts = {row["name"]: int(row["labels"]) for row in csv.DictReader(stream)}
    flagged = set()
    for name, count in counts.items():
        data = load_dataset(tables / f"{name}.csv.xz", -count)
        assert {reading.role for reading in data.readings} == {"feature", "label"}
        flagged |= {note.split('"')[1] for note in data.notes if "other values" in note}
    assert flagged == {"FpDensityMorgan1", "FpDensityMorgan2", "FpDensityMorgan3", "age"}


@pytest.mark.parametrize("name", published.DATASETS)
def test_the_eight_sets_match_table_1(real_data, name):
    data = load_dataset(name)  # it compares shape and cardinality with Table 1 as it loads
    assert data.name == name
    assert np.isin(data.Y, (0, 1)).all()
    assert len(data.feature_names) == data.X.shape[1]


def test_sparse_files_stay_sparse(real_data):
    assert sparse.issparse(load_dataset(real_data / "enron.arff").X)


def test_medical_without_its_xml_is_not_misread_in_silence(real_data):
    with pytest.warns(Note, match="labels=-45"):
        load_dataset(shutil.copy(real_data / "medical.arff", "medical.arff"))


def test_another_file_under_a_catalogue_name_is_refused(real_data, tmp_path):
    lines = (real_data / "enron.arff").read_text().splitlines()
    (tmp_path / "enron.arff").write_text("\n".join(lines[:-5]))
    with pytest.raises(InputError, match="is not the paper's enron"):
        load_dataset("enron", data_dir=tmp_path)


def test_each_way_of_keeping_one_table_gives_that_table(cases):
    plain = load_dataset(cases / "plain.csv", -3)
    keys = {"x_key": "train_data", "y_key": "train_target"}
    for name, options, order in [
        ("tags.csv", {"labels": "tags", "empty_tags": "absent"}, [2, 1, 0]),
        ("tags_flag.csv", {"labels": "tags", "empty_tags": "absent", "drop": "member"}, [2, 1, 0]),
        ("hier.arff", {"labels": "class"}, [1, 2, 3]),
        ("features.csv", {"labels": cases / "labels.csv"}, [0, 1, 2]),
        ("train.csv", {"labels": -3, "test": cases / "test_reordered.csv"}, [0, 1, 2]),
        ("m_train.mat", {"test": cases / "m_test.mat", **keys}, [0, 1, 2]),
        ("quoted_lines.txt", {"labels": -3}, [0, 1, 2]),
    ]:
        data = load_dataset(cases / name, **options)
        assert np.array_equal(data.X, plain.X), name
        assert np.array_equal(data.Y[:, order], plain.Y), name
