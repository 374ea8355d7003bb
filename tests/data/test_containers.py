"""Workbooks, Parquet, DataFrames and standard input give what the same CSV file gives."""

import datetime
import gzip
import io
import os
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from accessmfs import InputError, load_dataset
from tests.support.tables import assert_holds, has_note

HEADER = ["id", "day", "size", "price", "zone", "member", "a", "b"]
ROWS = [
    [f"k{i}", datetime.datetime(2020, 1, i + 1), size, f"{i},5 EUR", "nse"[i % 3], i < 2, a, b]
    for i, (size, a, b) in enumerate([(0.1, 1, 0), (None, 0, None), (2.25, None, None), (7, 1, 1)])
]
SMALL = [["x", "y", "a"], [1.5, 2, 1], [2.5, 3, 0], [3.5, 4, 1]]


def workbook(rows, merge=(), **other_sheets):
    book = Workbook()
    for title, cells in {"data": rows, **other_sheets}.items():
        sheet = book.create_sheet(title)
        for row in cells:
            sheet.append(row)
    for cells in merge:
        book["data"].merge_cells(cells)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def edited(content, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile("e.zip", "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return Path("e.zip").read_bytes()


def pipe(monkeypatch, content):
    reader, writer = os.pipe()
    os.write(writer, content)
    os.close(writer)
    monkeypatch.setattr(sys, "stdin", os.fdopen(reader))


@pytest.mark.parametrize("container", ["xlsx", "parquet", "frame", "nullable", "index", "stdin"])
def test_a_container_gives_what_csv_gives(load, monkeypatch, container):
    frame = pd.DataFrame(ROWS, columns=HEADER)
    text = frame.assign(price=frame.price.str.replace(",", ".")).to_csv(index=False)
    expected, before = load("t.csv", text, -2), frame.copy()
    if container == "parquet":
        pytest.importorskip("pyarrow")
        frame.to_parquet("t.parquet")
    Path("t.xlsx").write_bytes(workbook([["Survey"], [], *([None, *r] for r in [HEADER, *ROWS])]))
    pipe(monkeypatch, gzip.compress(text.encode()))
    sources = {"frame": frame, "nullable": frame.convert_dtypes(), "index": frame.set_index("id")}
    data = load_dataset((sources | {"stdin": "-"}).get(container, f"t.{container}"), -2)
    sys.stdin.close()
    assert_holds(data, expected.X, [[1, 0], [0, -1], [-1, -1], [1, 1]])
    assert data.feature_names == ["size", "price", "zone=e", "zone=n", "zone=s", "member"]
    assert data.X[:, 1].tolist() == [0.5, 1.5, 2.5, 3.5]
    assert data.identifier == ("id", ["k0", "k1", "k2", "k3"])
    assert frame.equals(before)


def test_lists_in_cells_are_tags():
    frame = pd.DataFrame(
        {"x": [1.5, 2.5, 3.5, 4.5], "t": [["a, b", "c"], np.array(["c"]), [], None]}
    )
    data = load_dataset(frame, "t")
    assert (data.label_names, data.Y.tolist()) == (
        ["a, b", "c"],
        [[1, 1], [0, 1], [0, 0], [-1, -1]],
    )


def test_labels_in_a_second_frame_follow_its_index():
    labels = pd.DataFrame({"a": [1, 0], "b": [0, 1]}, index=[3, 1])
    data = load_dataset(pd.DataFrame({"x": [0.5, 1.5, 2.5, 3.5]}), labels)
    assert_holds(data, [[0.5], [1.5], [2.5], [3.5]], [[-1, -1], [0, 1], [-1, -1], [1, 0]])


def test_labels_as_names_a_series_or_an_array():
    frame = pd.DataFrame({"x": [0.5, 1.5], "t": ["p", "q"], "a": [1, 0], "b": [0, 1]}, index=[7, 5])
    for labels in (frame.columns[-2:], frame[["a", "b"]].to_numpy(), frame.t, frame.t[::-1]):
        assert load_dataset(frame, labels).Y.tolist() == [[1, 0], [0, 1]]


def test_sheets(load):
    content = workbook(SMALL, notes=[["Read me"]], other=[["u", "b"], [9.5, 1], [8.5, 0]])
    with pytest.raises(InputError, match='"data", "other". Choose one with sheet='):
        load("t.xlsx", content, -1)
    for sheet in ("other", "Other", 4, "4"):
        assert load("t.xlsx", content, -1, sheet=sheet).feature_names == ["u"]
    with pytest.raises(InputError, match='Did you mean "other"'):
        load("t.xlsx", content, -1, sheet="othr")
    assert has_note(load("t.xlsx", workbook(SMALL, notes=[["Read me"]]), -1), 'sheet "data"')


def test_merged_cells(load):
    rows = [
        ["x", "measures", None, "a"],
        [None, "u", "v"],
        [1.5, 2, 3, 1],
        [2.5, 4],
        [3.5, 5, 6, 0],
    ]
    data = load("t.xlsx", workbook(rows, ["A1:A2", "B1:C1", "D1:D2", "D3:D4", "B4:C4"]), "a")
    assert data.feature_names == ["x", "u", "v"]
    assert_holds(data, [[1.5, 2, 3], [2.5, 4, 4], [3.5, 5, 6]], [[1], [1], [0]])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([4.5, "=A5*2", 0], 'cell B5: column "y" has a formula with no saved value'),
        ([4.5, 5, "=A5>2"], 'cell C5: column "a" has a formula with no saved value'),
        ([4.5, "#DIV/0!", 0], 'cell B5: column "y" has the error #DIV/0!'),
        ([4.5, datetime.date(2020, 5, 1), 0], r'row 4 \(line 5\): column "y" has the text "2020'),
    ],
)
def test_cells_without_a_value(load, row, message):
    with pytest.raises(InputError, match=message):
        load("t.xlsx", workbook([*SMALL, row]), -1)


def test_saved_formulas_are_read_and_placeholder_zeros_are_not(load):
    content = workbook([*SMALL, [4.5, "=A5*2", "#N/A"]])
    empty = b"<v></v>" if b"<v></v>" in edited(content, b"", b"") else b"<v />"
    data = load("t.xlsx", edited(content, empty, b"<v>9</v>"), -1)
    assert (data.X[-1].tolist(), data.Y[-1].tolist()) == ([4.5, 9], [-1])
    with pytest.raises(InputError, match="no saved value"):
        load("t.xlsx", edited(content, empty, b"<v>0</v>"), -1)
    assert load("t.xlsx", content, -1, drop="y").feature_names == ["x"]


@pytest.mark.parametrize("name", ["t.xlsx", "t.parquet"])
def test_limits_and_damage(load, name):
    rows = [[0.5, "word " * 999, 1]] * 40
    if name == "t.xlsx":
        content = workbook([SMALL[0], *rows])
    else:
        pytest.importorskip("pyarrow")
        content = pd.DataFrame(rows, columns=SMALL[0]).to_parquet()
    for limit, value in (("max_bytes", len(content) + 1), ("max_cells", 100), ("max_columns", 2)):
        with pytest.raises(InputError, match=f"raise {limit}="):
            load(name, content, -1, **{limit: value})
    with pytest.raises(InputError, match="damaged"):
        load(name, content[:-30], -1)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_name_that_is_not_utf8(load):
    data = load(os.fsdecode(b"caf\xe9.csv"), "x,a\n1.5,1\n2.5,0\n", -1)
    assert data.name == "caf\ufffd"
