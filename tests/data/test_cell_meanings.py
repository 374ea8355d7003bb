"""Blanks, words for nothing, codes, spellings and several values in a cell."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import accessmfs
from accessmfs import InputError, load_dataset
from accessmfs.data.table.reading import read_file
from tests.support.tables import (
    arff,
    assert_holds,
    csv_text,
    features_of,
    has_note,
    note_with,
    pasted,
)


@pytest.fixture
def column(load):
    def features(cells, **options):
        data = load("t.csv", csv_text(c=cells), -1, **options)
        return features_of(data, "c"), data

    return features


@pytest.mark.parametrize("tick", ["yes", "x", "Y", "true", "TRUE", "1", "✓", "ja", "Garage"])
def test_a_tick_or_a_blank(column, tick):
    found, data = column([tick, "", "", tick])
    assert found == {"c": [1, 0, 0, 1]}
    assert data.notes == ['read as 1 where filled in and 0 where blank: "c".']


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["x", "X", "", "x"], {"c": [1, 1, 0, 1]}),
        (["yes", "Y", "", "true"], {"c": [1, 1, 0, 1]}),
        (["no", "", "", "no"], {"c": [0, 1, 1, 0]}),
        (["Yes", "none", "None", "Yes"], {"c": [1, 0, 0, 1]}),
        (["yes", "NA", "NA", "yes"], {"c": [1, 0, 0, 1]}),
        (["yes", "-", "-", "yes"], {"c": [1, 0, 0, 1]}),
        (["Garage", "None", "None", "Garage"], {"c": [0, 1, 1, 0]}),
        (["ja", "keine", "keine", "ja"], {"c": [1, 0, 0, 1]}),
        (["t", "w", "w", "t"], {"c": [0, 1, 1, 0]}),
        (["N", "F", "F", "N"], {"c": [1, 0, 0, 1]}),
        (["yes", "0", "1", "No"], {"c": [1, 0, 1, 0]}),
        (["1.5", "none", "2.5", "2"], {"c": [1.5, 2, 2.5, 2]}),
        (["yes", "no", ""], {"c=no": [0, 1, 0], "c=yes": [1, 0, 0], "c=(blank)": [0, 0, 1]}),
        (["m", "?", "f"], {"c=f": [0, 0, 1], "c=m": [1, 0, 0], "c=(blank)": [0, 1, 0]}),
        (["yes", "no", "NA"], {"c=NA": [0, 0, 1], "c=no": [0, 1, 0], "c=yes": [1, 0, 0]}),
    ],
)
def test_among_words_nothing_is_a_value(column, cells, expected):
    assert column(cells)[0] == expected


@pytest.mark.parametrize(
    "words",
    [
        "да нет",
        "是 否",
        "evet hay\u0131r",
        "Ja Nee",
        "J N",
        "Checked Unchecked",
        "✓ ✗",
        "+ -",
        "Yes. No.",
    ],
)
def test_yes_is_1_in_a_feature_and_in_a_label(load, words):
    data = load("t.csv", csv_text(c=words.split() * 2, y=words.split() * 2), -1)
    assert features_of(data, "c") == {"c": [1, 0, 1, 0]}
    assert data.Y.tolist() == [[1], [0], [1], [0]]


def test_notes_say_that_na_and_blank_are_categories(column):
    data = column(["red", "NA", "blue", "", "red"])[1]
    assert has_note(data, "NA", "category of their own", '"c"')
    assert has_note(data, "a blank is a category of its own", '"c"')
    assert not has_note(data, "filled 1")


def test_in_a_label_none_is_absent_unless_there_is_a_word_for_no(load):
    assert load("t.csv", csv_text(y=["yes", "None", ""]), -1).Y.ravel().tolist() == [1, 0, -1]
    assert load("t.csv", csv_text(y=["yes", "None", "no"]), -1).Y.ravel().tolist() == [1, -1, 0]


def test_a_tick_in_arff(load):
    head = "@relation 't: -C 1' / @attribute y {0,1} / @attribute milk {t} / @data"
    assert load("t.arff", arff(head, "1,t / 0,? / 1,?")).X.ravel().tolist() == [1, 0, 0]


@pytest.mark.parametrize(("gaps", "offered"), [(3, False), (30, True), (97, False)])
def test_being_missing_is_a_feature_where_enough_cells_are(load, gaps, offered):
    plain = load("t.csv", csv_text(c=[""] * gaps + [i % 5 + 2 for i in range(100 - gaps)]), -1)
    data = read_file("t.csv", labels=-1, missing_indicators=True)
    assert plain.feature_names == ["x", "c"]
    expected = {"c is missing": [1] * gaps + [0] * (100 - gaps)} if offered else {}
    assert features_of(data, "c") == features_of(plain, "c") | expected
    assert has_note(data, "stands for the value being missing", '"c"') == offered


AREAS = ["01067", "10115", "02108", "01067"]


@pytest.mark.parametrize("options", [{}, {"nominal": "c"}])
def test_leading_zeros_make_a_category(column, options):
    found = column(AREAS, **options)[0]
    assert found == {"c=01067": [1, 0, 0, 1], "c=02108": [0, 0, 1, 0], "c=10115": [0, 1, 0, 0]}


def test_the_note_on_codes_gives_the_way_back_to_numbers(column):
    option = pasted(note_with(column(AREAS)[1], "leading zeros"), "keep")
    assert column(AREAS, **option)[0] == {"c": [1067, 10115, 2108, 1067]}


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["01", "07", "12"], {"c=01": [1, 0, 0], "c=07": [0, 1, 0], "c=12": [0, 0, 1]}),
        (["'01067", '="02108"', "01067"], {"c": [0, 1, 0]}),
        (["๑๒", "৫", "4"], {"c": [12, 5, 4]}),
        (["1", "\u2014", "N.A.", "\\N", "..", "3"], {"c": [1, 2, 2, 2, 2, 3]}),
        (["00.5", "01.5", "02"], {"c": [0.5, 1.5, 2]}),
        (["１２", "３．５", "－４"], {"c": [12, 3.5, -4]}),
        (["١٢", "3", "4"], {"c": [12, 3, 4]}),
        (["0 days 01:00:00", "1 day, 0:00:30", "25:00:00"], {"c": [3600, 86430, 90000]}),
        (["01", "75", "2A"], {"c=01": [1, 0, 0], "c=2A": [0, 0, 1], "c=75": [0, 1, 0]}),
    ],
)
def test_what_is_a_number(column, cells, expected):
    assert column(cells)[0] == expected


@pytest.mark.parametrize("name", ["month", "birthMonth", "day_of_month", "Monat"])
def test_the_calendars_zeros_are_no_codes(load, name):
    assert load("t.csv", csv_text(**{name: ["01", "07", "09"]}), -1).X[:, 1].tolist() == [1, 7, 9]


def test_codes_with_a_point_are_told_by_their_name(load):
    data = load("t.csv", csv_text(icd9=["038.9", "250.00", "250.0", "V45.8"] * 2), -1, keep="icd9")
    assert data.feature_names[1:] == ["icd9=038.9", "icd9=250.0", "icd9=250.00", "icd9=V45.8"]
    data = load("t.csv", csv_text(icd9=["038.9", "250.00", "428.1"] * 2), -1)
    assert data.feature_names[1:] == ["icd9=038.9", "icd9=250.00", "icd9=428.1"]


def test_measurements_are_no_categories_however_often_a_word_stands_for_them(column):
    with pytest.raises(InputError, match='"not done" among numbers') as error:
        column(cells := [*range(11), *["not done"] * 30])
    assert column(cells, **pasted(str(error.value), "missing"))[0] == {"c": [*range(11), *[5] * 30]}


def test_codes_keep_their_zeros_in_a_second_file_in_keys_and_in_classes(load):
    Path("more.csv").write_text("id,c,y\n0009,10115,03\n0010,20095,01\n")
    data = load("t.csv", "id,c,y\n0007,01067,01\n0008,10115,02\n", "y", test="more.csv")
    assert data.feature_names == ["c=01067", "c=10115", "c=20095"]
    assert data.identifier.values == ["0007", "0008", "0009", "0010"]
    assert (data.label_names, data.test_rows) == (["01", "02", "03"], 2)


def test_spellings_of_one_category_are_merged_unless_kept(column):
    cells = ["basic", "Basic", "basic.", "ｂａｓｉｃ", "caf\u00e9", "cafe\u0301", "plus", "basic"]
    found, data = column(cells)
    assert list(found) == ["c=basic", "c=caf\u00e9", "c=plus"]
    assert found["c=basic"] == [1, 1, 1, 1, 0, 0, 0, 1]
    assert len(column(cells, **pasted(note_with(data, "merged"), "keep"))[0]) == 6


@pytest.mark.parametrize(
    "other", ["don\u2019t 1-5", "don't 1\u20135", "don't\u200b 1-5", "don't 1-5。"]
)
def test_typography_makes_no_category(column, other):
    assert column(["don't 1-5", other, "do", "do"])[0] == {"c": [1, 1, 0, 0]}


@pytest.mark.parametrize("cells", [["a", "A", "b"], ["AA", "Aa", "aa"]])
def test_case_matters_in_single_letters(column, cells):
    assert len(column(cells * 2)[0]) == 3


def test_spellings_of_one_tag_are_merged(load):
    data = load("t.csv", csv_text(y=["red;blue", "Red", "red"]), "y")
    assert (data.label_names, data.Y.tolist()) == (["blue", "red"], [[1, 1], [0, 1], [0, 1]])


@pytest.mark.parametrize("join", [";".join, " | ".join, ", ".join, repr])
def test_several_values_in_a_cell_are_split(column, join):
    cells = [*map(join, (["tea", "jam"], ["jam"], ["tea"], ["oil", "Tea"])), ""]
    found, data = column(cells)
    assert found == {"c=jam": [1, 1, 0, 0, 0], "c=oil": [0, 0, 0, 1, 0], "c=tea": [1, 0, 1, 1, 0]}
    assert len(column(cells, **pasted(note_with(data, "makes 3 features"), "nominal"))[0]) == 5


@pytest.mark.parametrize("separator", ["/", " + ", "\n", "\uff1b"])
def test_other_separators_split_values_that_recombine(column, separator):
    cells = [cell.replace(";", separator) for cell in ("tea;jam", "jam;tea", "jam", "tea", "n/a")]
    expected = {"c=jam": [1, 1, 1, 0, 0], "c=n/a": [0, 0, 0, 0, 1], "c=tea": [1, 1, 0, 1, 0]}
    assert column(cells)[0] == expected


def test_many_combinations_of_a_few_values_are_not_free_text(column):
    rng = np.random.default_rng(0)
    cells = [";".join(rng.permutation(list("abcdefgh"))[: rng.integers(1, 6)]) for _ in range(80)]
    assert column(cells)[0] == {f"c={v}": [v in cell for cell in cells] for v in "abcdefgh"}


@pytest.mark.parametrize(
    "cells",
    [
        ["Bath, UK", "York, UK", "Rome"],
        ["Yes", "Yes, often", "No"],
        ["good", "very good", "bad", "very bad"],
        ["1/2", "2/3", "3/4", "1/4"],
        ["[0, 10]", "[10, 20]", "[20, 30]"],
        ["Lee, Ann", "Lee, Bo", "Wu, Ann"],
    ],
)
def test_a_separator_within_one_value_is_not_split(column, cells):
    assert list(column(cells * 2)[0]) == [f"c={cell}" for cell in sorted(cells)]


def test_a_column_with_hundreds_of_values_is_pointed_out(column):
    cells = [f"town {a}{b}" for a in "abcdefghijklmno" for b in "abcdefghij"] * 3
    found, data = column(cells)
    assert len(found) == 150
    assert not column(cells, **pasted(note_with(data, '"c" makes 150 features'), "drop"))[0]


def test_no_warning_is_about_a_filled_value(load):
    rare = [1] * 2 + [""] * 60 + [0] * 338
    words = ["a"] * 8 + [""] * 200 + ["b"] * 96 + ["c"] * 96
    data = load("t.csv", csv_text(rare=rare, words=words), -1)
    assert not has_note(data, "other values")


def test_an_outlier_is_described_by_the_users_values(load):
    data = load("t.csv", csv_text(c=[9999, *[""] * 20, *[i % 7 for i in range(79)]]), -1)
    assert has_note(data, '"c" is 9999, and its other values are 0 to 6')


def test_the_option_for_outliers_blanks_them_all(load):
    cells = [65526, 65511, *[i % 7 for i in range(98)]]
    option = pasted(note_with(load("t.csv", csv_text(c=cells), -1), "65526,"), "missing")
    assert load_dataset("t.csv", -1, **option).X[:, 1].max() == 6


@pytest.mark.filterwarnings("ignore::accessmfs.errors.Note")
@pytest.mark.parametrize(
    ("name", "options", "first"),
    [
        ("ticks", {}, "member"),
        ("none_or_yes", {}, "member"),
        ("not_measured", {}, "lactate is missing"),
        ("zero_codes", {}, "area="),
        ("missing_code", {"missing": -999}, "reading"),
        ("sorted_numbers", {}, "n3"),
    ],
)
def test_the_deciding_column_is_chosen_first(cases, name, options, first):
    how = {"method": "forward", "n_features": 1, "check": False}
    assert (
        accessmfs.select(cases / f"{name}.csv", labels=-1, **how, **options)
        .kept[0]
        .startswith(first)
    )


@pytest.mark.parametrize(
    "last",
    [
        *(
            "Total,18,15,3",
            "TOTAL:,18.0,,",
            "合計,18,15,",
            ",18,15,",
            "Sum,18,15,3\nMean,3,2.5,0.5",
        ),
        *("Yhteensä,18,,", "Durchschnitt,3,2.5,", "Count,6,6,6", "Median,3,2.5,", "Total,,,"),
        "Total,18,15,3\nMean,3,2.5,0.5\nSD,1.87,1.87,\nMin,0.5,0,0\nMax,5.5,5,1",
        "Total,18,15,3\nSource: our survey,,,",
    ],
)
def test_last_rows_of_totals_are_left_out(load, last):
    rows = "name,x,z,y\n" + "".join(f"r{i},{i}.5,{i},{i % 2}\n" for i in range(6))
    expected, data = load("t.csv", rows, -1), load("t.csv", f"{rows}\n{last}\n", -1)
    assert (data.X.tolist(), data.Y.tolist()) == (expected.X.tolist(), expected.Y.tolist())
    assert data.identifier == expected.identifier
    assert has_note(data, "totals", "left out")
    assert not has_note(expected, "totals")


def test_a_title_of_totals_may_stand_in_a_column_of_numbers(load):
    data = load("t.csv", "x,z,y\n1.5,2,0\n2.5,3,1\n4,4,1\nTotal,9,2\n", -1)
    assert data.X.tolist() == [[1.5, 2], [2.5, 3], [4, 4]]


@pytest.mark.parametrize(
    "rows",
    [
        "Total,10,26,2 a b c d",
        "a b Subtotal,3,11,1 c d Subtotal,7,15,1 Total,10,26,2",
        "Total,3,11, a b Total,7,15, c d",
    ],
)
def test_totals_above_and_between_the_rows_are_left_out(load, rows):
    own = {"a": "a,1,5,0", "b": "b,2,6,1", "c": "c,3,7,1", "d": "d,4,8,0"}
    data = load("t.csv", "\n".join(["id,x,z,y", *(own.get(r, r) for r in rows.split())]), -1)
    assert_holds(data, [[1, 5], [2, 6], [3, 7], [4, 8]], [[0], [1], [1], [0]])
    assert data.identifier.values == list("abcd")


@pytest.mark.parametrize("row", ["Total,3,1,0", "Max,5.5,2,1", "note-7,,,"])
@pytest.mark.parametrize("place", [1, 3])
def test_an_example_that_is_named_like_totals_stays(load, row, place):
    rows = ["Shell,5.5,2,0", "BP,4,1,1", "Eni,2,2,1"]
    rows.insert(place, row)
    assert len(load("t.csv", "\n".join(["firm,x,z,y", *rows]), -1).Y) == 4


def test_each_column_has_a_reading(load):
    text = csv_text(
        id=["r1", "r2", "r3", "r4"],
        day=["1 May 2021", "2 May 2021", "3 May 2021", "4 May 2021"],
        ward=["a", "a", "b", "b"],
        area=AREAS,
        member=["yes", "", "", "yes"],
        dose=[1.5, -9, "", 2],
        spare=[1, 2, 3, 4],
    )
    data = load("t.csv", text, -1, groups="ward", missing=-9, drop="spare")
    assert data.readings == [
        ("x", "feature", "number", 0, ""),
        ("id", "key", "text", 0, "looks like an identifier"),
        ("day", "left out", "date", 0, "looks like a date"),
        ("ward", "group", "text", 0, "named in groups=; 2 groups"),
        ("area", "feature", "code", 0, "3 categories"),
        ("member", "feature", "yes/no", 2, '"yes" is 1, and blank is 0'),
        ("dose", "feature", "number", 2, "gaps are filled with the mean"),
        ("spare", "left out", "number", 0, "named in drop="),
        ("y", "label", "yes/no", 0, ""),
    ]


@pytest.mark.parametrize("option", ["missing", "nominal", "drop"])
def test_each_way_out_of_a_word_among_numbers_works(load, option):
    with pytest.raises(InputError, match='"n.d." among numbers') as error:
        load("t.csv", csv_text(**{"dose [mg]": [1, "n.d.", 3, 3]}), -1)
    data = load_dataset("t.csv", -1, **pasted(str(error.value), option))
    assert data.X.shape[1] == {"missing": 2, "nominal": 4, "drop": 1}[option]


@pytest.mark.parametrize("cell", [lambda i: {"a": i, "b": 1}, lambda i: f'{{"a":{i},"b":1}}'])
def test_a_record_is_not_split_into_its_keys_and_values(cell):
    table = pd.DataFrame({"m": [cell(i % 3) for i in range(60)], "y": [0, 1] * 30})
    data = load_dataset(table, labels="y")
    assert data.feature_names == [f"m={cell(i)}" for i in range(3)]
