"""What `select` cannot answer truly, it refuses or explains."""

from dataclasses import replace

import numpy as np
import pandas as pd
import polars as pl
import pytest

from accessmfs import AccessMFS, InputError, select
from accessmfs.selectors import ForwardSelection
from tests.support.commands import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::accessmfs.errors.Note")


class NeedsManyLabels(ForwardSelection):
    def fit(self, X, y):
        if (y >= 0).any(axis=1).sum() < 100:
            raise ValueError("a hundred labelled rows are needed")
        return super().fit(X, y)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: {"X": np.where(data.X > 1, np.nan, data.X)}, "NaN"),
        (lambda data: {"Y": np.where(data.Y == 1, 1, -1)}, r"-1/\+1"),
        (lambda data: {"X": data.X[1:]}, "rows of labels"),
        (lambda data: {"label_names": data.label_names[1:]}, "label names"),
    ],
)
def test_a_dataset_made_by_hand_is_checked_as_a_file_is(planted, change, message):
    data, _ = planted()
    with pytest.raises(InputError, match=message):
        select(replace(data, **change(data)), method="forward", n_features=2)


def test_an_error_inside_a_fold_is_shown_and_leaves_no_claim_on_the_folder(tmp_path):
    table = pd.read_csv(EXAMPLES / "customers.csv").dropna()[:100]
    options = {"labels": -3, "method": NeedsManyLabels(), "n_features": 2, "workers": 1}
    quick = select(table, check="quick", **options)
    assert "a hundred labelled rows are needed" in quick.summary
    with pytest.raises(ValueError, match="a hundred labelled rows are needed"):
        select(table, out=tmp_path / "answers", **options)
    assert not list(tmp_path.rglob(".running"))


def test_polars_frames_give_what_pandas_frames_do():
    tables = pd.read_csv(EXAMPLES / "customers.csv"), pl.read_csv(EXAMPLES / "customers.csv")
    found = [select(table, labels=-3, method="forward", n_features=3) for table in tables]
    assert found[0].summary == found[1].summary
    assert np.array_equal(*(found[0].predict_proba(table) for table in tables))
    X, Y = tables[1].drop_nulls()["income", "calls", "tenure"], tables[1].drop_nulls()[:, -3:]
    orders = [ForwardSelection().fit(*pair).scores_ for pair in ((X, Y), (X.to_numpy(), Y))]
    assert np.array_equal(*orders)


def test_sample_weight_is_refused(planted):
    data, _ = planted()
    with pytest.raises(TypeError, match="takes no sample_weight"):
        AccessMFS().fit(data.X, data.Y, sample_weight=np.ones(len(data.Y)))
