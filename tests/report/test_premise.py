import re
from pathlib import Path

import pytest
from scipy import stats

from accessmfs import write_report
from accessmfs.experiment.store.records import Protocol
from accessmfs.experiment.store.trials import STORE_NAME, Store
from accessmfs.report.claims.premise import CONDITIONS, judge
from tests.support.commands import read_rows
from tests.support.made_up import analysed, fill

METHODS = ["access_mfs", "access_mfs_i", "access_mfs_iii", "scfs", "correlation"]
GRIDS = {"access_mfs": {"lam": [1, 10]}}


def protocol_of(options):
    key, _, value = options.partition("=")
    if key.startswith("corrupt."):
        return Protocol(corrupt={key.removeprefix("corrupt."): float(value)})
    return Protocol(unlabelled=value or "test")


def as_claimed(method, options, dataset, repeat, **_):
    """The data set and the split matter far more than any effect, so only pairing can show one."""
    loss = 0.01 * (options not in ("", "unlabelled=separate"))
    own = 0.03 - loss if method == "access_mfs" else -2 * loss
    return 0.2 + 0.05 * "abcdefgh".index(dataset) + 0.04 * repeat + own


def swept(store, quality=as_claimed, datasets="ab", conditions=CONDITIONS, **changes):
    for _, options, ratio in conditions:
        fields = {"protocol": protocol_of(options), "ratio": ratio, "curve_ratios": []}
        fields |= {"n_features": 150, "repeats": 2, "grids": GRIDS} | changes

        def under(ratio, options=options, own=ratio, **trial):
            return quality(options=options, ratio=ratio, **trial) if ratio == own else None

        fill(store, under, METHODS, datasets, **fields)
    return store


def judged(store):
    return {item.letter: item.verdict for item in analysed(store).premise.verdicts}


@pytest.mark.parametrize(
    ("letter", "method", "options"),
    [
        ("", "", ""),
        ("g", "access_mfs", "unlabelled=withheld"),
        ("h", "scfs", "corrupt.outliers=0.1"),
        ("i", "access_mfs_i", "corrupt.unknown=0.3"),
        ("j", "correlation", ""),
    ],
)
def test_each_claim_falls_to_its_own_evidence_alone(letter, method, options, monkeypatch):
    monkeypatch.setattr("accessmfs.published.DATASETS", ("a", "b"))
    monkeypatch.setattr("accessmfs.report.claims.departures.REPEATS", 2)

    def quality(**trial):
        return as_claimed(**trial) + 0.1 * (
            (trial["method"], trial["options"]) == (method, options)
        )

    found = judged(swept(Store(None), quality))
    assert found == {name: "does not hold" if name == letter else "holds" for name in "ghij"}


def test_the_rule_needs_every_mean_and_half_of_the_intervals():
    shown, likely, against = (2, 1, 3), (1, -1, 3), (-1, -3, 1)
    assert judge([shown, likely]) == "mostly holds"
    assert judge([shown, likely, likely]) == judge([shown, shown, against]) == "does not hold"


def test_test_labels_choose_no_setting_and_the_interval_is_over_data_sets():
    gains = dict(zip("abcd", (0.01, 0.03, -0.02, 0.06), strict=True))

    def quality(stage, options, dataset, lam=1, **_):
        if lam == 10:
            return 0.9 if stage == "test" and not options else 0.1
        return 0.5 + gains[dataset] * (not options)

    found = analysed(swept(Store(None), quality, "abcd")).premise.differences["g"][0]
    ends = stats.ttest_1samp(list(gains.values()), 0).confidence_interval()
    assert found.interval == pytest.approx((0.02, *ends))


def test_conditions_with_different_grids_are_not_compared():
    store = swept(Store(None), datasets="a")
    others = [condition for condition in CONDITIONS if "unlabelled=none" in condition]
    swept(store, datasets="a", conditions=others, grids={"access_mfs": {"lam": [1]}})
    assert "1 of the 3 comparisons" in analysed(store).premise.verdicts[0].scope


@pytest.mark.filterwarnings("ignore::accessmfs.errors.Note")
def test_a_slice_has_intervals_and_figures_but_no_verdict():
    with Store(Path(STORE_NAME), writable=True) as store, store.transaction():
        swept(store, conditions=[condition for condition in CONDITIONS if condition.ratio == 0.4])
    written = write_report(".")
    claims = written.claims.set_index("letter").loc[list("ghij")]
    assert set(claims.verdict) == {"no verdict"} and "2 of the 8 data sets" in claims.evidence["g"]
    assert "40% labelled: +0.0100 (+0.0100 to +0.0100)" in claims.evidence["g"]
    assert re.findall(r"figures/claim_(.)\.pdf", written.page.read_text("utf-8")) == list("ghij")
    assert [row["pairs"] for row in read_rows("premise.csv")[:3]] == ["2", "2", "2"]
    assert {float(r["AP"]) + float(r["redundancy"]) for r in read_rows("redundancy.csv")} == {1}
