import bz2
import gzip
import io
import lzma
import zipfile
from pathlib import Path

import pytest
from scipy import sparse

from accessmfs import InputError
from tests.support.tables import arff, assert_holds, has_note, label_xml

HEADER = (
    "@relation 'toy: -C 2' / @attribute y1 {0,1} / @attribute y2 {0,1} / "
    "@attribute a numeric / @attribute b numeric / @data"
)
CLEAN = arff(HEADER, "1,0,0.5,2", "0,1,0,3")
X, Y = [[0.5, 2], [0, 3]], [[1, 0], [0, 1]]


def test_the_shape_comes_from_the_header_and_an_empty_row_stays(load):
    data = load("toy.arff", arff(HEADER, "{0 1,2 0.5}", "{1 1}", "{}"))
    assert_holds(data, [[0.5, 0], [0, 0], [0, 0]], [[1, 0], [0, 1], [0, 0]])
    assert sparse.issparse(data.X)
    assert (data.feature_names, data.label_names) == (["a", "b"], ["y1", "y2"])


def test_a_label_declared_one_first_is_mapped_by_value(load):
    text = arff(HEADER.replace("y1 {0,1}", "y1 {1,0}"), "{0 0,2 1}", "{2 2}", "1,0,3,0")
    assert load("toy.arff", text).Y[:, 0].tolist() == [0, 1, 1]


@pytest.mark.parametrize(
    "text",
    [
        arff(HEADER, "1,0,0.5,2,", "0,1,0,3,"),
        arff(HEADER, "1\t0\t0.5\t2", "0\t1\t0\t3"),
        CLEAN.replace("y1 {", "y1{"),
        CLEAN.replace("\n", " % a comment, with {braces}\n"),
        CLEAN.replace("'toy: -C 2'", "my toy: -C 2"),
        arff(HEADER, "1,0,0.5,2", "{1 1, 3 3}"),
        CLEAN.replace("@attribute", "@ATTRIBUTE").replace("numeric", "REAL"),
        arff("% first", "", HEADER, "", "'1', \"0\" ,.5,2e0", "% last", "0,1,0,3"),
    ],
    ids=["end-comma", "tabs", "no-space", "comments", "relation", "mixed", "capitals", "quotes"],
)
def test_dialects_are_read_as_weka_reads_them(load, text):
    assert_holds(load("toy.arff", text), X, Y)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("0,1,0,3,4", "expected 4 values, and found 5"),
        ("0,1,0", "expected 4 values, and found 3"),
        ("{2 1,2 3}", "index 2 is given twice"),
        ("{4 1}", "not between 0 and 3"),
        ("{2 1", "pairs of index and value"),
        ("0,1,0,many", 'column "b" has "many"'),
        ("0,2,0,1", 'column "y2" has "2"'),
        ("0,1,inf,1", 'column "a" is infinite'),
    ],
)
def test_a_bad_row_is_named_by_its_line(load, row, message):
    with pytest.raises(InputError, match=rf"row 2 \(line 8\).*{message}"):
        load("toy.arff", arff(HEADER, "1,0,0.5,2", row))


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
def test_encodings_and_line_ends(load, encoding, ending):
    text = CLEAN.replace(" a ", " Área ").replace("\n", ending)
    data = load("toy.arff", text.encode(encoding))
    assert_holds(data, X, Y)
    assert data.feature_names == ["Área", "b"]


def test_a_fraction_in_an_integer_column_is_kept(load):
    text = arff(HEADER.replace("numeric", "integer"), "1,0,1.7,2")
    assert load("toy.arff", text).X[0, 0] == 1.7


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("suffix", "pack"),
    [
        ("gz", gzip.compress),
        ("bz2", bz2.compress),
        ("xz", lzma.compress),
        ("zip", lambda content: zipped({"toy.arff": content})),
    ],
)
def test_packed_files_are_read_directly(load, suffix, pack):
    packed = pack(CLEAN.encode())
    assert_holds(load(f"toy.arff.{suffix}", packed), X, Y)
    with pytest.raises(InputError, match="damaged or cut short"):
        load(f"toy.arff.{suffix}", packed[:-12])
    with pytest.raises(InputError, match="raise max_bytes="):
        load(f"toy.arff.{suffix}", packed, max_bytes=50)


def test_a_train_and_test_pair_in_one_archive(load):
    header = HEADER.replace(": -C 2", "")
    files = {
        "toy/toy-test.arff": arff(header, "0,1,0,3"),
        "toy/toy-train.arff": arff(header, "1,0,0.5,2"),
        "toy/toy.xml": label_xml("y1", "y2"),
    }
    assert_holds(load("toy.zip", zipped(files)), X, Y)
    with pytest.raises(InputError, match="must hold one data set"):
        load("toy.zip", zipped(files | {"other.arff": CLEAN}))


def test_a_test_file_follows_the_train_file(load):
    Path("b.arff").write_text(arff(HEADER, "0,1,0,3"))
    assert_holds(load("a.arff", arff(HEADER, "1,0,0.5,2"), test="b.arff"), X, Y)
    with pytest.raises(InputError, match='lacks "c"'):
        load("a.arff", CLEAN.replace(" b ", " c "), test="b.arff")


def test_nominal_text_and_missing_features(load):
    text = arff(
        "@relation 'toy: -C 1' / @attribute y {0,1} / @attribute note string",
        "@attribute big {no,yes} / @attribute colour {red,green,blue} / @attribute size real",
        "@data / 1,'a, b',yes,red,1 / 0,c,no,blue,? / ?,d,no,green,5",
    )
    data = load("toy.arff", text)
    assert data.feature_names == ["big", "colour=red", "colour=green", "colour=blue", "size"]
    assert_holds(data, [[1, 1, 0, 0, 1], [0, 0, 0, 1, 3], [0, 0, 1, 0, 5]], [[1], [0], [-1]])
    assert has_note(data, "dropped", '"note"')
    assert has_note(data, "expanded", '"colour"')
    assert has_note(data, "filled 1 missing", '"size"')


def test_too_many_declared_columns_are_refused(load):
    with pytest.raises(InputError, match="raise max_columns="):
        load("toy.arff", CLEAN, max_columns=3)
