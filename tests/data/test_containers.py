"""Workbooks, Parquet, DataFrames and standard input give what the same CSV file gives."""

import csv
import datetime
import gzip
import io
import os
import re
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook, load_workbook
from openpyxl.chart import BarChart

from accessmfs import InputError, load_dataset
from tests.support.tables import assert_holds, features_of, has_note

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


CELLS = {
    "amount": st.integers(-9999, 9999).map(lambda cents: cents / 100),
    "count": st.integers(0, 5),
    "reading": st.sampled_from([-999, 20, 21, 22, 23, 25]),
    "flag": st.booleans(),
    "tick": st.just("x"),
    "one": st.just(1),
    "agrees": st.sampled_from(["да", "нет"]),
    "dose": st.sampled_from(["1.5", "２", "\u2014", "none"]),
    "answer": st.sampled_from(["yes", "No", "none", "NA"]),
    "plan": st.sampled_from(["basic", "Basic", "plus", "two\nlines", "None", "é, ß"]),
    "area": st.sampled_from(["01067", "02108", "10115"]),
    "likes": st.sampled_from(["tea", "jam", "tea;jam", "oil;tea"]),
    "price": st.sampled_from(["5 EUR", "7.5 EUR", "n/a"]),
    "day": st.dates(datetime.date(2000, 1, 1), datetime.date(2030, 1, 1)),
    "wait": st.integers(0, 10**6).map(lambda seconds: datetime.timedelta(1, seconds)),
}


@st.composite
def tables(draw):
    n = draw(st.integers(4, 14))
    columns = {"id": [f"r{i}" for i in range(n)], "x": [i % 3 + 0.5 for i in range(n)]}
    for name in draw(st.lists(st.sampled_from(list(CELLS)), min_size=3, unique=True)):
        cells = CELLS[name] | st.none() if draw(st.booleans()) else CELLS[name]
        columns[name] = draw(st.lists(cells, min_size=n, max_size=n))
    labels = st.lists(st.sampled_from([0, 1, None]), min_size=n - 2, max_size=n - 2)
    columns["y"] = [0, 1, *draw(labels)]
    if draw(st.booleans()):
        totals = {"id": "Total", "x": sum(columns["x"])}
        return {name: [*cells, totals.get(name)] for name, cells in columns.items()}
    return columns


def described(data):
    notes = [re.sub(r"^.*, row (\d+)( \(line \d+\))?", r"\1", note) for note in data.notes]
    left_out = {name: (kind, str(values)) for name, (kind, values) in data.left_out.items()}
    names = (data.feature_names, data.feature_columns, data.label_names, data.identifier)
    return data.X.tolist(), data.Y.tolist(), names, notes, data.readings, left_out


@settings(max_examples=15)
@given(columns=tables())
def test_every_container_gives_the_same_data_set_and_notes(columns):
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    for name, delimiter in (("t.csv", ","), ("t.tsv", "\t")):
        with open(name, "w", encoding="utf-8", newline="") as stream:
            csv.writer(stream, delimiter=delimiter).writerows(rows)
    Path("t.xlsx").write_bytes(workbook(rows))
    (frame := pd.DataFrame(columns)).to_parquet("t.parquet")
    expected = described(load_dataset("t.csv", -1))
    for source in ("t.tsv", "t.xlsx", "t.parquet", frame, pl.DataFrame(columns)):
        assert described(load_dataset(source, -1)) == expected


def test_polars_labels_go_by_order():
    frame = pd.DataFrame({"x": [0.5, 1.5]}, index=[7, 5])
    for source in (frame, pl.DataFrame({"x": [0.5, 1.5]}).lazy()):
        for labels in (pl.DataFrame({"a": [1, 0]}), pl.Series("a", [1, 0]), np.array([1, 0])):
            assert_holds(load_dataset(source, labels), [[0.5], [1.5]], [[1], [0]])


def test_parquet_gives_the_frame_that_was_saved():
    import pyarrow

    lists = pd.Series(
        [["a", "b"], ["b"], ["a"]], dtype=pd.ArrowDtype(pyarrow.list_(pyarrow.string()))
    )
    frame = pd.DataFrame({"k": ["p1", "p2", "p3"], "floor": pd.Categorical([3, 1, 2]), "t": lists})
    frame.set_index("k").to_parquet("t.parquet")
    for source in ("t.parquet", frame.set_index("k")):
        data = load_dataset(source, "t")
        assert data.feature_names == ["floor=1", "floor=2", "floor=3"]
        assert (data.Y.tolist(), data.identifier.name) == ([[1, 1], [0, 1], [1, 0]], "k")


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


def restyled(rows, change):
    book = load_workbook(io.BytesIO(workbook(rows)))
    change(book["data"])
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def test_zeros_are_refused_in_the_one_column_that_was_not_computed(load):
    content = workbook([SMALL[0], ["=1+1", "=2+2", 1], ["=1+1", "=2+2", 0]])
    empty = b"<v></v>" if b"<v></v>" in edited(content, b"", b"") else b"<v />"
    content = edited(edited(content, b"1+1</f>" + empty, b"1+1</f><v>2</v>"), empty, b"<v>0</v>")
    with pytest.raises(InputError, match='cell B2: column "y".*recalculate.*LibreOffice'):
        load("t.xlsx", content, -1)
    assert load("t.xlsx", content, -1, drop="y").X.tolist() == [[2], [2]]


def test_a_sheet_that_is_a_chart_is_passed_over(load):
    def add_chart(sheet):
        sheet.parent.create_chartsheet().add_chart(BarChart())

    assert load("t.xlsx", restyled(SMALL, add_chart), -1).feature_names == ["x", "y"]


def test_excels_escapes_are_decoded(load):
    rows = [["x", "t"], [1.5, "a b_x000D_\nc"], [2.5, "c"], [3.5, "_x005F_x000D_"]]
    assert load("t.xlsx", workbook(rows), "t").label_names == ["_x000D_", "a b", "c"]


@pytest.mark.parametrize(
    "edits",
    [
        {
            b"schemas.openxmlformats.org/%b/2006/" % part: b"purl.oclc.org/ooxml/%b/" % part
            for part in (b"spreadsheetml", b"officeDocument")
        },
        {b'<family val="2"': b'<family val="34"'},
        {b"<fills count": b"<fills><fill/></fills><fills count"},
        {
            b"</sheetData>": b'</sheetData><autoFilter ref="A1:C4"><filterColumn colId="0">'
            b'<customFilters><customFilter operator="?" val=" "/></customFilters>'
            b"</filterColumn></autoFilter>"
        },
        {b"</dcterms:created>": b" or so</dcterms:created><stray/>"},
    ],
    ids=["strict", "font", "fill", "filter", "properties"],
)
def test_a_sound_workbook_that_openpyxl_refuses(load, edits):
    content = plain = edited(workbook(SMALL), b"", b"")
    for old, new in edits.items():
        content = edited(content, old, new)
    assert len(content) != len(plain)
    assert_holds(load("t.xlsx", content, -1), [[1.5, 2], [2.5, 3], [3.5, 4]], [[1], [0], [1]])


@pytest.mark.parametrize("totals", [["Total", 9, 2], ["Total", "=SUM(B2:B4)", "=SUM(C2:C4)"]])
def test_hidden_rows_are_read_and_totals_are_not(load, totals):
    content = restyled(
        [*SMALL, totals], lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True)
    )
    data = load("t.xlsx", content, -1)
    assert_holds(data, [[1.5, 2], [2.5, 3], [3.5, 4]], [[1], [0], [1]])
    assert has_note(data, "1 hidden or filtered row(s)")
    assert has_note(data, "totals", "left out")


@pytest.mark.parametrize(
    ("number_format", "built_in", "expected"),
    [
        ("0.00", 31, {}),
        ("0.00", 57, {}),
        ('yyyy"年"m"月"d"日"', None, {}),
        ("[h]:mm:ss", None, {"y": [172800, 259200, 345600]}),
        ("mm:ss", None, {"y": [172800, 259200, 345600]}),
        ("000", None, {"y=002": [1, 0, 0], "y=003": [0, 1, 0], "y=004": [0, 0, 1]}),
    ],
)
def test_number_formats_say_what_a_number_is(load, number_format, built_in, expected):
    def change(sheet):
        for cell in sheet["B"][1:]:
            cell.number_format = number_format

    content = restyled(SMALL, change)
    content = edited(content, b'numFmtId="2"', b'numFmtId="%d"' % built_in) if built_in else content
    data = load("t.xlsx", content, -1)
    assert features_of(data, "y") == expected
    assert ("y" in data.left_out) == (not expected)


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
