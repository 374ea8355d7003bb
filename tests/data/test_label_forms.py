"""Tags, classes, marks, hierarchies and partly known rows."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from accessmfs import InputError, load_dataset
from accessmfs.data.formats.writers import write_dataset
from tests.support.tables import arff, csv_text, has_note, pasted

UNKNOWN = [-1, -1, -1]


def sheet(header, *rows):
    """A feature, and then the given cells."""
    stream = io.StringIO()
    cells = [[row] if isinstance(row, str) else row for row in rows]
    lines = [["x", *header.split()], *([i + 0.5, *row] for i, row in enumerate(cells))]
    csv.writer(stream).writerows(lines)
    return stream.getvalue()


SPELLINGS = {
    **{repr(s): s.join for s in (",", ", ", ";", " ; ", "|", "\n", "#", "/", " + ")},
    "python": repr,
    "tuple": lambda tags: repr(tuple(tags)),
    "json": json.dumps,
    "numpy": lambda tags: str(np.array(tags)),
    "numpy items": lambda tags: repr(list(np.array(tags))),
    "bare list": lambda tags: f"[{', '.join(tags)}]",
    "sql": lambda tags: "{" + ",".join(tags) + "}",
    "angles": lambda tags: "".join(f"<{tag}>" for tag in tags),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_column_of_tags(load, spelling):
    rows = [["sky blue", "red"], ["red"], ["été", "sky blue"], ["sky blue"]]
    data = load("t.csv", sheet("tags", *map(SPELLINGS[spelling], rows), "", "?"), "tags")
    assert data.label_names == ["red", "sky blue", "été"]
    assert data.Y.tolist() == [[1, 1, 0], [1, 0, 0], [0, 1, 1], [0, 1, 0], UNKNOWN, UNKNOWN]
    assert has_note(data, "1 row(s)", "unlabelled", "empty_tags=absent")


TAGS = st.from_regex(r"q[a-cé中]{1,2}( [a-c]z)?", fullmatch=True)


@settings(max_examples=60)
@given(
    rows=st.lists(st.lists(TAGS, max_size=3), min_size=1, max_size=8),
    spelling=st.sampled_from(["','", "';'", "'|'", "python", "json", "numpy"]),
    empty=st.sampled_from(["unlabelled", "absent"]),
)
def test_any_tags_read_back(rows, spelling, empty):
    rows = [*rows, ["qa", "qb az"]]
    Path("t.csv").write_bytes(sheet("tags", *map(SPELLINGS[spelling], rows)).encode())
    data = load_dataset("t.csv", "tags", empty_tags=empty)
    names = sorted({tag for row in rows for tag in row})
    assert data.label_names == names
    assert data.Y.tolist() == [
        [int(name in row) if row or empty == "absent" else -1 for name in names] for row in rows
    ]


@pytest.mark.parametrize(
    ("cells", "options", "names"),
    [
        (["red blue", "red", "blue"], {}, ["blue", "red"]),
        (["c# java", "c#", "java", "c++"], {}, ["c#", "c++", "java"]),
        (
            ["very good", "good", "very bad", "bad"] * 3,
            {},
            ["bad", "good", "very bad", "very good"],
        ),
        (["New York", "Los Angeles", "Rome"], {}, ["Los Angeles", "New York", "Rome"]),
        (["a b", "c d"], {"tag_separator": "space"}, ["a", "b", "c", "d"]),
        (["Bath, UK", "Rome"], {"tag_separator": "none"}, ["Bath, UK", "Rome"]),
        (["salt, fine; oil", "oil"], {}, ["oil", "salt, fine"]),
        (["a; b", "a, b"], {}, ["a", "b"]),
        (["1,10", "2", "10,2"], {}, ["1", "2", "10"]),
        (["[1, 10]", "[2]"], {}, ["1", "2", "10"]),
        (["3", "1", "2.0", "2"], {}, ["1", "2", "3"]),
        (["EU", "NA", "AS"], {}, ["AS", "EU"]),
        (["EU", "NA", "AS"], {"nominal": "t"}, ["AS", "EU", "NA"]),
        (["x", "y", "z"], {}, ["x", "y", "z"]),
        (["x", "y"], {}, ["x", "y"]),
        (["""["it's", 'a, b']""", "[]"], {}, ["a, b", "it's"]),
    ],
)
def test_what_separates_tags(load, cells, options, names):
    assert load("t.csv", sheet("t", *cells), "t", **options).label_names == names


@pytest.mark.parametrize("labels", ["y", -1])
@pytest.mark.parametrize("form", ["[{}, {}, {}]", *(s.join(["{}"] * 3) for s in ("", *" _;,|-/."))])
def test_packed_labels_are_not_a_list_of_tags(load, form, labels):
    rows = [[0, 1, 1], [1, 0, 0]] * 3
    data = load("t.csv", sheet("y", *(form.format(*row) for row in rows), ""), labels)
    assert (data.label_names, data.Y.tolist()) == (["y_1", "y_2", "y_3"], [*rows, UNKNOWN])


@pytest.mark.parametrize(
    ("cells", "second"),
    [
        (["YNY", "NNY"], 0),
        (["T F T", "F F T"], 0),
        (["ja;nein;ja", "nein;nein;ja"], 0),
        (["1.00 0.00 1.00", "0.00 0.00 1.00"], 0),
        (["array([1, 0, 1], dtype=int8)", "tensor([0., 0., 1.])"], 0),
        (["101", "1"], 0),
        (["1,0,1", "0,,1"], -1),
        (["101", "0?1"], -1),
    ],
)
def test_other_spellings_of_packed_labels(load, cells, second):
    assert load("t.csv", csv_text(y=cells), "y").Y.tolist() == [[1, 0, 1], [0, second, 1]]


@pytest.mark.parametrize(
    "cells", [["a=1;b=0", "b=1;a=0"], ['{"a": true, "b": 0}', "{'a': 0, 'b': 1}"]]
)
def test_packed_labels_with_names(load, cells):
    data = load("t.csv", csv_text(y=cells), "y")
    assert (data.label_names, data.Y.tolist()) == (["a", "b"], [[1, 0], [0, 1]])


@pytest.mark.parametrize(
    ("cells", "options"),
    [(["1", "10", "11", "100"], {}), (["1", "101"], {"nominal": "y"}), (["NY", "TN"], {})],
)
def test_classes_that_look_packed(load, cells, options):
    assert load("t.csv", csv_text(y=cells), "y", **options).label_names == cells


def test_packed_labels_with_a_gap_or_a_place_too_few(load):
    assert load("t.csv", sheet("y", "1_?_0", "0_1_1"), "y").Y.tolist() == [[1, -1, 0], [0, 1, 1]]
    with pytest.raises(InputError, match='row 3 .*"1_1", which has 2 places'):
        load("t.csv", sheet("y", "1_0_0", "0_1_1", "1_1"), "y")


@pytest.mark.parametrize("title", ["", "My survey\n"])
def test_packed_labels_do_not_decide_the_delimiter(load, title):
    text = title + "x,z,y\n" + "0.5,2,1;0;1;0;0\n1.5,3,0;1;1;0;1\n" * 20
    data = load("t.csv", text, "y")
    assert (data.feature_names, data.Y[1].tolist()) == (["x", "z"], [0, 1, 1, 0, 1])


@pytest.mark.parametrize("stray", ["red,\tblue", "red\tblue", "red\t,blue"])
def test_a_stray_tab_is_not_the_separator(load, stray):
    data = load("t.csv", sheet("t", "red,blue", "blue,green", "red", stray), "t")
    assert (data.label_names, data.Y[-1].tolist()) == (["blue", "green", "red"], [1, 0, 1])


@pytest.mark.parametrize("kind", ["{0,1,2}", "numeric"])
def test_the_error_on_class_targets_gives_options_that_work(load, kind):
    head = f"@relation 'm: -C 2' / @attribute 'a b' {kind} / @attribute c {kind}"
    text = arff(head, "@attribute u real / @attribute v {0,1} / @data", "0,2,.5,1 / 2,1,1.5,0")
    with pytest.raises(InputError, match="not binary") as error:
        load("m.arff", text)
    options = pasted(str(error.value), "labels") | pasted(str(error.value), "nominal")
    data = load_dataset("m.arff", **options)
    assert data.label_names == ["a b=0", "a b=2", "c=1", "c=2"]
    assert data.Y.tolist() == [[1, 0, 0, 1], [0, 1, 1, 0]]


def test_an_empty_list_has_no_label(load):
    assert load("t.csv", sheet("t", "['a']", "[]", ""), "t").Y.tolist() == [[1], [0], [-1]]


def test_several_class_columns(load):
    text = sheet("kind size spam", ["cat", 3, 1], ["dog", "", 0], ["cat", 5, ""])
    data = load("t.csv", text, ["kind", "size", "spam"])
    assert data.label_names == ["kind=cat", "kind=dog", "size=3", "size=5", "spam"]
    assert data.Y.tolist() == [[1, 0, 1, 0, 1], [0, 1, -1, -1, 0], [1, 0, 0, 1, -1]]


@pytest.mark.parametrize(
    ("text", "labels", "message"),
    [
        (sheet("y", *["yes", "no"] * 10, "yse"), "y", 'row 21 .* is "yse".*nominal='),
        (sheet("y", *"01" * 10, "2"), -1, "row 21 .* is 2.*nominal="),
        (sheet("kind y", ["cat", 1], ["dog", 0]), -2, "Give nominal=kind for one label a class"),
        (sheet("y", "0.25", "1.5", "2.5"), "y", "not binary"),
        (sheet("y", *(f"r{i}" for i in range(30))), "y", "too many for classes"),
    ],
    ids=["slip", "stray number", "count too large", "measurement", "identifier"],
)
def test_what_is_not_taken_for_classes(load, text, labels, message):
    with pytest.raises(InputError, match=message):
        load("t.csv", text, labels)


@pytest.mark.parametrize("mark", ["x", "X", "✓", "1", "yes", "ticked"])
@pytest.mark.parametrize(("empty", "blank"), [(None, UNKNOWN), ("absent", [0, 0, 0])])
def test_marks(load, mark, empty, blank):
    text = sheet("a b c", [mark, "", ""], ["", "", ""], [mark, mark, ""], ["?", mark, ""])
    data = load("t.csv", text, -3, empty_tags=empty)
    assert data.Y.tolist() == [[1, 0, 0], blank, [1, 1, 0], [-1, 1, 0]]
    assert has_note(data, "1 row(s) with only blank labels")
    assert has_note(data, "never true", '"c"')


def test_beside_a_written_no_a_blank_is_unknown(load):
    text = sheet("a b", ["x", "-"], ["-", ""], ["", "x"])
    assert load("t.csv", text, -2).Y.tolist() == [[1, 0], [0, -1], [-1, 1]]


@pytest.mark.parametrize("name", ["out.csv", "out.arff"])
def test_partly_known_rows_are_kept_and_written_back(load, name):
    data = load("t.csv", sheet("a b", [1, ""], ["?", 0], ["", ""], [0, 1]), -2)
    assert data.Y.tolist() == [[1, -1], [-1, 0], [-1, -1], [0, 1]]
    assert data.labelled.tolist() == [True, True, False, True]
    assert has_note(data, "2 label cell(s) are unknown in 2 row(s)")
    write_dataset(data, Path(name))
    assert load_dataset(name, -2).Y.tolist() == data.Y.tolist()


@pytest.mark.parametrize(
    ("declared", "rows", "names", "Y"),
    [
        ("a,a/b,a/b/c,d", "1,a/b/c / 2,a@d / 3,?", "a a/b a/b/c d", [[1, 1, 1, 0], [1, 0, 0, 1]]),
        ("r/a,r/b,a/c,b/c", "1,c / 2,b / 3,?", "r a b c", [[1, 1, 1, 1], [1, 0, 1, 0]]),
    ],
    ids=["tree", "graph"],
)
def test_a_hierarchy(load, declared, rows, names, Y):
    head = f"@relation h / @attribute x numeric / @attribute class hierarchical {declared} / @data"
    data = load("h.arff", arff(head, rows), "class")
    assert (data.label_names, data.Y.tolist()) == (names.split(), [*Y, [-1] * 4])
    with pytest.raises(InputError, match='row 4 .*"zz" is not in the hierarchy'):
        load("h.arff", arff(head, rows, "4,zz"))


def test_arff_strings_hold_tags_and_labels(load):
    head = "@relation t / @attribute x numeric / @attribute t string / @data"
    assert load("t.arff", arff(head, "1,'a,b' / 2,b"), "t").Y.tolist() == [[1, 1], [0, 1]]
    assert load("t.arff", arff(head, "1,'1' / 2,'0'"), "t").Y.tolist() == [[1], [0]]
