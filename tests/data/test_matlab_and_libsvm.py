import io

import h5py
import numpy as np
import pytest
import scipy.io
from scipy import sparse

from accessmfs import InputError
from tests.support.tables import assert_holds

X = np.arange(15.0).reshape(5, 3)
Y = np.array([[1, 0], [0, 1], [0, 0], [1, 1], [1, 0]])


def mat(**variables):
    scipy.io.savemat(buffer := io.BytesIO(), variables, do_compression=True)
    return buffer.getvalue()


LAYOUTS = {
    "plain": {"data": X, "target": Y},
    "turned labels": {"data": X, "target": Y.T},
    "turned features": {"X": X.T, "Y": Y},
    "signed": {"features": X, "labels": 2 * Y - 1},
    "sparse": {"data": sparse.csc_matrix(X), "target": sparse.csc_matrix(Y)},
    "parts": {
        "test_data": X[3:],
        "test_target": Y[3:].T,
        "train_data": X[:3],
        "train_target": Y[:3].T,
    },
    "short parts": {"X_test": X[4:], "Y_test": Y[4:], "X_train": X[:4], "Y_train": Y[:4]},
    "unknown keys": {"first": Y, "second": X},
    "with extras": {"data": X, "target": Y, "about": "text", "options": {"k": 3}},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_matlab_variables_are_found_by_key_and_shape(load, layout):
    data = load("toy.mat", mat(**LAYOUTS[layout]))
    assert_holds(data, X, Y)
    assert sparse.issparse(data.X) == (layout == "sparse")


def test_matlab_7_3(load):
    columns = sparse.csc_matrix(Y, dtype=float)
    with h5py.File(buffer := io.BytesIO(), "w", userblock_size=512) as file:
        file["data"] = X.T
        target = file.create_group("target")
        target.attrs["MATLAB_sparse"] = len(Y)
        target.update(data=columns.data, ir=columns.indices, jc=columns.indptr)
    assert_holds(load("toy.mat", buffer.getvalue()), X, Y)


def test_unclear_variables_are_listed_with_the_way_to_choose(load):
    content = mat(a=X, b=Y, c=Y[:, :1])
    with pytest.raises(InputError, match=r"a \(5 x 3\), b \(5 x 2\), c \(5 x 1\).*x_key="):
        load("toy.mat", content)
    assert_holds(load("toy.mat", content, x_key="a", y_key="b"), X, Y)


def test_one_matrix_holds_features_and_labels(load):
    assert_holds(load("toy.mat", mat(all=np.hstack([X, Y])), -2), X, Y)


def test_a_declared_shape_over_the_limit_is_refused(load):
    with pytest.raises(InputError, match="declares a matrix of 5 x 3.*max_cells="):
        load("toy.mat", mat(data=X, target=Y), max_cells=14)


@pytest.mark.parametrize(
    "text",
    [
        "1,2 1:0.5 3:2\n 2:1\n? 3:4\n",
        "0,1 0:0.5 2:2\r\n 1:1 # no label\r\n? 2:4",
        "3 3 2\n0, 1 0:0.5 2:2\n1:1\n? 2:4\n",
    ],
)
def test_libsvm(load, text):
    data = load("toy.txt", text)
    assert_holds(data, [[0.5, 0, 2], [0, 1, 0], [0, 0, 4]], [[1, 1], [0, 0], [-1, -1]])
    assert sparse.issparse(data.X)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 1:1\n2 3:1 2:1\n1 1:1\n", r"row 2 \(line 2\).*rising indices"),
        ("3 2 2\n1 1:1\n", "declares 3 rows, and has 1"),
        ("1 1:1\n2 999999999:1\n", "max_columns="),
    ],
)
def test_bad_libsvm(load, text, message):
    with pytest.raises(InputError, match=message):
        load("toy.svm", text)


@pytest.mark.parametrize("extra", [X[3:], X[3:].T, sparse.csc_matrix(X[3:])])
def test_a_part_without_labels_is_unlabelled(load, extra):
    content = mat(X=X[:3], Y=Y[:3], X_unlabeled=extra)
    with pytest.raises(InputError, match="beyond y_key's are unlabelled"):
        load("toy.mat", content)
    data = load("toy.mat", content, x_key=["X", "X_unlabeled"], y_key="Y")
    assert_holds(data, X, [*Y[:3].tolist(), [-1, -1], [-1, -1]])


def test_forms_that_are_not_read_say_how_to_save(load):
    with pytest.raises(InputError, match="Structs and cells are not read"):
        load("toy.mat", mat(set={"X": X, "Y": Y}))
    with pytest.raises(InputError, match="save -v7"):
        load("toy.mat", "# Created by Octave 8.2.0\n# name: X\n")
