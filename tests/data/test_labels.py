"""Which columns are labels."""

from pathlib import Path

import pytest

from accessmfs import InputError
from accessmfs.errors import Note
from tests.support.tables import arff, label_xml

CSV = "tag_a,tag_b,size,weight,spam\n1,0,3.5,7,0\n0,1,4.5,9,1\n"


def labels_last(relation="toy", first="numeric", value=2.5):
    return arff(
        f"@relation '{relation}' / @attribute a {first} / @attribute b {first}",
        r"@attribute 'cook\'s' {0,1} / @attribute tea {0,1} / @data",
        f"{value},0,1,0 / 0,1,0,1",
    )


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (2, ["tag_a", "tag_b"]),
        (-1, ["spam"]),
        (["spam", "tag_a"], ["tag_a", "spam"]),
        ("tag_*", ["tag_a", "tag_b"]),
        ("spam,tag_b", ["tag_b", "spam"]),
        ("given.xml", ["tag_b", "spam"]),
    ],
)
def test_labels_option_wins_and_keeps_the_files_order(load, labels, expected):
    Path("given.xml").write_text(label_xml("spam", "tag_b"))
    Path("toy.xml").write_text(label_xml("tag_a"))
    assert load("toy.csv", CSV, labels).label_names == expected


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (None, r"labels=2\..*labels=-1\."),
        (0, "at least one label and one feature"),
        (5, "at least one label and one feature"),
        (3, 'not binary: "size" is 3.5'),
        ("spma", 'Closest column: "spam"'),
        (2.5, "must be a count"),
        ([], "empty list"),
    ],
)
def test_labels_that_cannot_be_used(load, labels, message):
    with pytest.raises(InputError, match=message):
        load("toy.csv", CSV, labels)


def test_the_xml_wins_over_the_relation_name(load):
    Path("toy.xml").write_text(label_xml("tea", "cook's"))
    assert load("toy.arff", labels_last("toy: -C 2")).label_names == ["cook's", "tea"]


def test_a_relation_name_that_points_at_the_wrong_end(load):
    with pytest.raises(InputError, match="last 2 look more like labels.*labels=-2"):
        load("toy.arff", labels_last("toy: -C 2"))
    with pytest.warns(Note, match="look more like labels"):
        load("toy.arff", labels_last("toy: -C 2", value=1))


@pytest.mark.parametrize("name", ["x.arff", "x-train.arff", "x-test.arff", "X_train.arff"])
@pytest.mark.parametrize("spelling", ["cook's", r"cook\'s", "cook&apos;s"])
def test_a_nested_xml_shared_by_a_pair(load, name, spelling):
    nested = f'<labels><label name="tea"><label name="{spelling}"/></label></labels>'
    Path("x.xml").write_text(nested)
    assert load(name, labels_last()).label_names == ["cook's", "tea"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "iso-8859-1"])
def test_xml_encodings(load, encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?>\r\n{label_xml("té")}'
    Path("toy.xml").write_bytes(text.encode(encoding))
    assert load("toy.arff", labels_last().replace("tea", "té")).label_names == ["té"]


@pytest.mark.parametrize(
    ("xml", "message"),
    [
        (label_xml("cook'sX"), 'names the label "cook\'sX".*Closest column: "cook\'s"'),
        (label_xml("tea")[:-4], "not valid XML"),
        ("<labels><label/></labels>", "a label with no name"),
        ('<!DOCTYPE l [<!ENTITY e "tea">]>' + label_xml("&e;"), "entities, which are not expanded"),
        ("<a>" * 5000 + "</a>" * 5000, "nested 101 deep.*max_xml_depth="),
    ],
    ids=["unknown", "cut", "nameless", "entity", "deep"],
)
def test_xml_that_cannot_be_used(load, xml, message):
    Path("toy.xml").write_text(xml)
    with pytest.raises(InputError, match=message):
        load("toy.arff", labels_last())


def test_missing_labels_mark_unlabelled_rows_and_zeros_do_not(load):
    data = load("toy.csv", "x,a,b\n1.5,0,0\n2.5,?,?\n3.5,,\n4.5,1,0\n", -2)
    assert data.Y.tolist() == [[0, 0], [-1, -1], [-1, -1], [1, 0]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [("1.5,?,?\n2.5,,", "no row is labelled"), ("1.5,0,1\n2.5,-1,-1", "0/1 or -1/\\+1, not both")],
)
def test_label_values_that_cannot_be_used(load, rows, message):
    with pytest.raises(InputError, match=message):
        load("toy.csv", f"x,a,b\n{rows}\n", -2)
