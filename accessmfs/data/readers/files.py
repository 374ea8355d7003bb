"""Reading the catalogue's ARFF and MATLAB files."""

import re

import arff
import numpy as np
import scipy.io
from scipy import sparse

from accessmfs.data.dataset import Dataset


def read_file(path, labels=None):
    if str(path).endswith(".mat"):
        m = scipy.io.loadmat(path)
        X = np.vstack([m["train_data"], m["test_data"]])
        Y = np.hstack([m["train_target"], m["test_target"]]).T > 0
    else:
        c = 22 if labels is None else len(re.findall("<label ", open(labels).read()))
        a = arff.load(open(path), encode_nominal=True, return_type=arff.COO)
        v, r, k = a["data"]
        A = sparse.csr_array((np.array(v, float), (r, k)), shape=(max(r) + 1, len(a["attributes"])))
        X, Y = A[:, :-c], A[:, -c:].toarray()
    return Dataset(
        X,
        Y.astype(np.int8),
        [str(i) for i in range(X.shape[1])],
        [str(i) for i in range(Y.shape[1])],
    )
