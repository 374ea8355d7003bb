"""Identifiers, record numbers, groups= and time=."""

from pathlib import Path

import numpy as np
import pytest

from accessmfs import InputError, load_dataset
from tests.support.tables import csv_text, features_of, has_note, note_with, pasted

N = 240


def repeating(pattern, count):
    return [pattern.format(i % count + 1) for i in np.random.default_rng(0).permutation(N)]


@pytest.mark.parametrize(
    ("name", "pattern", "count"),
    [
        ("patient_id", "P{:03}", 60),
        ("patient_id", "{}", 60),
        ("PatientID", "{:04}", 12),
        ("subject", "S{}", 12),
        ("Customer No.", "{}", 40),
        ("household", "{}", 40),
        ("patient_id", "P{}", 6),
        ("participant", "{:03}", 15),
        ("contact", "u{}@example.org", 40),
        ("who", "anon-{}", 30),
        ("hash", "{:08x}", 30),
    ],
)
def test_a_repeating_identifier_is_left_out(load, name, pattern, count):
    cells = repeating(pattern, count)
    data = load("t.csv", csv_text(**{name: cells}), -1)
    assert (data.feature_names, data.identifier) == (["x"], None)
    kind, values = data.left_out[name]
    assert kind == "identifier"
    assert len(set(values)) == len(set(zip(values, cells, strict=True))) == count
    option = pasted(note_with(data, f'"{name}" is left out as an identifier'), "keep")
    assert name in load_dataset("t.csv", -1, **option).feature_columns


@pytest.mark.parametrize(
    ("name", "pattern", "count", "features"),
    [
        ("plan", "plan {}", 4, 4),
        ("region", "R{:02}", 30, 30),
        ("region_id", "R{}", 12, 12),
        ("postal code", "D-{:05}", 60, 60),
        ("zip", "{:05}", 150, 150),
        ("batch of", "{:05}", 40, 40),
        ("device", "kind{}", 3, 3),
        ("version", "1.{}.0", 5, 5),
        ("patients", "{}", 60, 1),
        ("key", "{}", 12, 1),
    ],
)
def test_a_real_category_or_count_stays(load, name, pattern, count, features):
    data = load("t.csv", csv_text(**{name: repeating(pattern, count)}), -1)
    assert (len(features_of(data, name)), data.left_out) == (features, {})


def rising(largest_gap, n=N):
    return 5000 + np.cumsum(np.random.default_rng(0).integers(1, largest_gap + 1, n))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("record", rising(8)),
        ("k", rising(1)),
        ("k", rising(9)),
        ("k", rising(900)),
        ("k", rising(9)[::-1]),
        ("k", rising(4, 50)),
        ("Invoice No", np.random.default_rng(0).permutation(10**6)[:N]),
    ],
)
def test_a_record_number_is_left_out(load, name, values):
    data = load("t.csv", csv_text(**{name: values}), -1)
    assert (data.feature_names, data.identifier.name) == (["x"], name)
    assert data.left_out[name].kind == "record number"
    assert data.left_out[name].values.tolist() == values.tolist()
    option = pasted(note_with(data, "left out as an identifier"), "keep")
    assert load_dataset("t.csv", -1, **option).feature_names == ["x", name]


@pytest.mark.parametrize("seed", range(3))
def test_a_measurement_that_the_table_is_sorted_by_stays(load, seed):
    rng = np.random.default_rng(seed)
    columns = {
        "a": np.sort(rng.normal(50, 10, N)),
        "b": np.sort(rng.integers(18, 90, N)),
        "c": np.unique(rng.lognormal(11, 0.5, 2 * N).round())[:N],
        "d": np.sort(rng.choice(10**6, N, replace=False)),
        "year": np.arange(1780, 1780 + N),
        "depth_cm": rising(5),
    }
    assert load("t.csv", csv_text(**columns), -1).feature_names == ["x", *columns]


def test_identifiers_too_long_for_floats_still_differ(load):
    data = load("t.csv", csv_text(id=[2**60 + i for i in range(5)]), -1)
    assert (data.feature_names, data.identifier.values[1]) == (["x"], str(2**60 + 1))


def test_groups(load):
    data = load("t.csv", csv_text(who=["ann", "bo", "", "Ann", "", "bo"]), -1, groups="who")
    assert (data.groups.tolist(), data.group_column) == ([0, 1, 2, 0, 3, 1], "who")
    assert data.feature_names == ["x"]
    assert has_note(data, '2 row(s) with no "who"')
    long = [2**60, 2**60 + 1, 2**60, 2**60 + 2]
    assert load("t.csv", csv_text(WHO=long), -1, groups="who").groups.tolist() == [0, 1, 0, 2]


def test_a_second_file_must_have_the_groups(load):
    Path("more.csv").write_text("x,y\n1.5,0\n")
    with pytest.raises(InputError, match='lacks "id"'):
        load("t.csv", csv_text(id=["a1", "a2", "a3"]), -1, groups="id", test="more.csv")


@pytest.mark.parametrize(
    "cells",
    [
        ["2021-02-01", "2020-12-31", "2021-01-13"],
        ["01/02/2021", "31/12/2020", "13/01/2021"],
        ["2/1/21", "12/31/20", "1/13/21"],
        ["01.02.2021", "03.12.2020", "02.01.2021"],
        ["Feb 1, 2021", "December 31, 2020", "13-Jan-21"],
        ["2021年2月1日", "2020年12月31日", "2021年1月13日"],
        ["2021-01-01T09:00:00Z", "2021-01-01T10:00:00+05:00", "2021-01-01 08:00"],
        ["1/13/2021 1:00 PM", "1/13/2021 9:00 AM", "1/13/2021 11:00 AM"],
        ["14:00", "9:30", "10:15"],
        ["2021-02", "2020-12", "2021-01"],
        ["2021Q2", "2020Q4", "2021Q1"],
        ["2021-W10", "2020-W53", "2021-W02"],
        ["week 10", "week 2", "week 9"],
        [20210201, 20201231, 20210113],
        [2.5, -1, 0],
    ],
)
def test_times_in_any_usual_spelling(load, cells):
    data = load("t.csv", csv_text(when=cells), -1, time="when")
    assert (np.argsort(data.times).tolist(), data.time_column) == ([1, 2, 0], "when")
    assert data.feature_names == ["x"]


def test_the_order_of_the_rows_as_time_and_to_settle_day_and_month(load):
    text = csv_text(when=["02/01/2021", "03/01/2021", "01/02/2021"])
    assert load("t.csv", text, -1, time="rows").times.tolist() == [0, 1, 2]
    data = load("t.csv", text, -1, time="when")
    assert (np.diff(data.times) / 86400).tolist() == [1, 29]
    assert has_note(data, "the day first")
    kind, values = load("t.csv", text, -1).left_out["when"]
    assert (kind, values.tolist()) == ("date", data.times.tolist())


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        (["2021-01-01", "", "2021-01-03"], {"time": "c"}, 'row 2 .*"c" is blank'),
        (["2021-01-01", "soon", "2021-01-03"], {"time": "c"}, 'row 2 .*"soon", which is no date'),
        (["2021-01-01", "2021-13-01", "2021-01-03"], {"time": "c"}, "row 2 .*no date"),
        ([1, "later", 3], {"time": "c"}, 'row 2 .*"later"'),
        (["03/01/2021", "01/02/2021", "02/01/2021"], {"time": "c"}, "day or the month comes first"),
        ([1, 1, 1], {"time": "c"}, "the same in every row"),
        ([1, 1, 1], {"groups": "c"}, "the same in every row"),
        ([1, 2, 3], {"groups": "y"}, "which is a label"),
        ([1, 2, 3], {"groups": "cc"}, 'groups= names "cc".*Closest column: "c"'),
        ([1, 2, 3], {"groups": ["c", "x"]}, "name of one column"),
    ],
)
def test_groups_and_times_that_cannot_be_used(load, cells, options, message):
    with pytest.raises(InputError, match=message):
        load("t.csv", csv_text(c=cells), -1, **options)
