"""What is written reads back equal, and damage never ends in a traceback."""

import gzip
import warnings
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

from accessmfs import Dataset, InputError, load_dataset
from accessmfs.data.formats.writers import write_dataset
from accessmfs.numerics.arrays import to_dense
from tests.support.problems import make_problem
from tests.support.tables import assert_holds

FORMS = ("dense.arff", "sparse.arff", "data.csv", "data.tsv", "dense.mat", "sparse.mat", "data.svm")
NUMBERS = st.just(0.0) | st.integers(-9, 9).map(float) | st.floats(-1e100, 1e100)
NAMES = st.from_regex(r"""[-=+@]?q[a-cé中 ,;'"%{}<>&$_\\]{0,5}z""", fullmatch=True)


@st.composite
def datasets(draw):
    n, d, c = draw(st.integers(6, 9)), draw(st.integers(1, 5)), draw(st.integers(1, 4))
    Y = draw(arrays(np.int8, (n, c), elements=st.integers(0, 1)))
    Y[n - draw(st.integers(0, 3)) :] = -1
    names = draw(st.lists(NAMES, min_size=d + c, max_size=d + c, unique=True))
    return Dataset(draw(arrays(float, (n, d), elements=NUMBERS)), Y, names[:d], names[d:])


def write(data, path):
    """Returns the labels that the format can hold."""
    X = sparse.csr_array(data.X) if path.stem == "sparse" else data.X
    if path.suffix == ".mat":
        scipy.io.savemat(path, {"data": X, "target": np.maximum(data.Y, 0).T})
        return np.maximum(data.Y, 0)
    if path.suffix == ".svm":
        lines = [f"{len(X)} {X.shape[1]} {data.Y.shape[1]}"]
        for x, y in zip(X.tolist(), data.Y, strict=True):
            labels = "?" if y[0] < 0 else ",".join(map(str, np.flatnonzero(y)))
            lines.append(" ".join([labels, *(f"{i}:{value!r}" for i, value in enumerate(x))]))
        path.write_text("\n".join(lines))
    else:
        write_dataset(Dataset(X, data.Y, data.feature_names, data.label_names), path)
    return data.Y


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=25)
@given(data=datasets())
def test_what_is_written_reads_back_equal(form, data):
    Y = write(data, path := Path(form))
    found = load_dataset(path, None if form.endswith("arff") else -Y.shape[1])
    assert_holds(found, data.X, Y)
    if path.suffix not in (".mat", ".svm"):
        assert (found.feature_names, found.label_names) == (data.feature_names, data.label_names)


EDITS = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.integers(0, 3),
        st.binary(max_size=2)
        | st.sampled_from(
            [b",", b"\n", b'"', b"'", b"{", b"}", b"?", b"-", b"e999", b":", b" ", b"9999999999"]
        ),
    ),
    max_size=3,
)


@pytest.mark.parametrize("form", [*FORMS, "dense.xml", "data.csv.gz"])
@settings(max_examples=60)
@given(edits=EDITS, kept=st.just(1.0) | st.floats(0, 1))
def test_a_damaged_file_gives_a_clear_error_or_a_valid_data_set(form, edits, kept):
    X, Y = make_problem(n=6, d=3, c=2, density=0.6)
    path = Path(form.replace("xml", "arff").removesuffix(".gz"))
    write(Dataset(X.round(2), Y, ["a", "b", "c"], ["y", "z"]), path)
    if form.endswith("gz"):
        Path(form).write_bytes(gzip.compress(path.read_bytes(), mtime=0))
        path = Path(form)
    content = bytearray(Path(form).read_bytes())
    for place, length, replacement in edits:
        at = int(place * len(content))
        content[at : at + length] = replacement
    Path(form).write_bytes(content[: int(kept * len(content))])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            data = load_dataset(path, None if path.suffix == ".arff" else -2, max_columns=10_000)
    except InputError as error:
        assert path.stem.split(".")[0] in str(error)
        return
    assert data.X.shape == (len(data.Y), len(data.feature_names))
    assert data.Y.shape[1] == len(data.label_names) > 0
    assert np.isfinite(to_dense(data.X)).all()
    assert np.isin(data.Y, (-1, 0, 1)).all()
    assert data.labelled.any()
