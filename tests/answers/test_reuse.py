"""The user's own features, and the answers on new rows."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

from accessmfs import InputError, Note, select
from tests.support.commands import EXAMPLES, assert_one_clear_error, parse_rows

pytestmark = pytest.mark.filterwarnings("ignore::accessmfs.errors.Note")
CUSTOMERS = EXAMPLES / "customers.csv"
KEPT = ["income", "plan", "calls"]


@pytest.fixture(scope="module")
def table():
    table = pd.read_csv(CUSTOMERS)
    table.loc[::9, "income"] = np.nan
    return table.set_index(table.index[::-1] * 2)


@pytest.fixture(scope="module")
def answers(table):
    return pickle.loads(pickle.dumps(select(table, labels=-3, features=KEPT)))


def test_given_features_are_kept_exactly_and_their_score_is_qualified(answers):
    assert [name.split("=")[0].split(" is")[0] for name in answers.kept][-1] == "calls"
    assert set(answers.columns.query("kept > 0").column) == set(KEPT)
    assert answers.verdict == "better than random" and "flattered" in answers.summary
    assert "stable" not in answers.summary


def test_a_ranking_file_gives_its_features(cli):
    ranking = cli("select", CUSTOMERS, "labels=-3", "method=forward", "check=false").out
    with open("ranking.csv", "w", encoding="utf-8") as stream:
        stream.write(ranking)
    again = cli("select", CUSTOMERS, "labels=-3", "features=ranking.csv", "n_features=3")
    names = [[row["feature"] for row in parse_rows(text)] for text in (ranking, again.out)]
    assert names[1] == names[0][:3] and "flattered" in again.err


@pytest.mark.parametrize("method", ["forward", "additive", "correlation"])
def test_fixed_features_lead_and_the_rest_are_chosen_given_them(method):
    options = {"fixed_features": ["tenure_years", "age"], "n_features": 7, "check": False}
    kept = select(CUSTOMERS, labels=-3, method=method, **options).kept
    assert kept[:2] == ["tenure_years", "age"] and {"calls", "income"} <= set(kept)
    assert ("tenure" in kept) == (method == "correlation")  # a near copy of a fixed one


def test_auto_never_drops_a_fixed_feature():
    answers = select(
        CUSTOMERS, labels=-3, method="forward", n_features="auto", fixed_features="age"
    )
    assert answers.kept[0] == "age" and answers.ranking.stability[0] == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fixed_features=incom"], 'Did you mean "income"?'),
        (["features=churn"], "its role is label"),
        (["features=lost.csv"], "neither a file nor a feature"),
        ([f"features={CUSTOMERS}"], "not a ranking.csv"),
        (["features=age", "n_features=auto"], "selects nothing"),
        (["fixed_features=[age,calls]", "n_features=1"], "alone are 2"),
    ],
)
def test_mistakes(cli, arguments, message):
    assert_one_clear_error(cli("select", CUSTOMERS, "labels=-3", *arguments), message)


def test_new_rows_get_the_predictions_of_the_tables_own(answers, table):
    new, own = table[table.churn.isna()].iloc[:, ::-1], answers.predictions
    probabilities = answers.predict_proba(new)
    assert probabilities.index.equals(own.index)
    np.testing.assert_allclose(probabilities, own.filter(like="_probability"), atol=1e-12)
    np.testing.assert_array_equal(answers.predict(new), own[list(probabilities)])
    new[KEPT][:1].to_csv("one.csv", index=False, sep=";")
    np.testing.assert_allclose(answers.predict_proba("one.csv"), probabilities[:1], atol=1e-12)


def test_new_rows_are_filled_and_scaled_as_in_training(answers, table):
    low, high = table.income.min(), table.income.max()
    new = pd.DataFrame({"calls": 1, "income": [low, 2 * high - low, np.nan], "plan": "pro"})
    found = answers.transform(new)
    assert list(found) == answers.kept and found["plan=pro"].tolist() == [1, 1, 1]
    assert found.income.tolist() == pytest.approx(
        [0, 2, (table.income.mean() - low) / (high - low)]
    )


def test_a_new_category_gets_a_note_and_a_missing_column_an_error(answers, table):
    with pytest.warns(Note, match='"plan".*gold'):
        answers.predict(table[:3].assign(plan="gold"))
    with pytest.raises(InputError, match="calls"):
        answers.predict(table.drop(columns="calls"))


def test_a_ranking_alone_transforms_but_does_not_predict(planted):
    data, _ = planted()
    answers = select(data, method="forward", n_features=2, check=False, scaling="none")
    new = pd.DataFrame(data.X, columns=data.feature_names)
    pd.testing.assert_frame_equal(answers.transform(new), new[answers.kept])
    with pytest.raises(InputError, match="check=True"):
        answers.predict(new)


def test_a_dry_run_shows_each_column_and_writes_nothing(cli, cases, tmp_path):
    warnings.simplefilter("always", Note)
    finished = cli("select", cases / "visits.csv", "labels=-1", "dry_run=true", "out=answers")
    header, *lines = (line.split() for line in finished.out.splitlines())
    assert header == ["column", "role", "type", "missing", "reason"] and len(lines) == 22
    assert lines[1][:2] == ["n0", "feature"] and lines[-1][:2] == ["outcome", "label"]
    assert "groups=patient_id" in finished.err and not list(tmp_path.iterdir())
