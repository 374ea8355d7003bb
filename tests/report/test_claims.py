import pytest

from accessmfs.report.claims import FAILS, HOLDS, MOSTLY, UNKNOWN, verdicts
from tests.support.made_up import made_up_findings

LEVELS = {
    **{"access_mfs": 0.6, "access_mfs_i": 0.5, "access_mfs_ii": 0.5, "access_mfs_iii": 0.4},
    **{"all_fea": 0.3, "smile": 0.45},
}


def as_claimed(method, ratio, lam=0, theta=0, mu=0, **_):
    return LEVELS[method] + ratio / 10 + lam / 50 + theta / 500 + mu / 5000


def judged(quality, methods=LEVELS, **options):
    found = verdicts(made_up_findings(quality, methods, **options))
    return {item.letter: item.verdict for item in found}


def test_results_that_match_the_paper_uphold_every_claim():
    assert judged(as_claimed) == dict.fromkeys("abcdef", HOLDS)


@pytest.mark.parametrize(
    ("letter", "change"),
    [
        ("a", lambda method, **_: 0.3 * (method == "smile")),
        ("b", lambda method, **_: 0.4 * (method == "all_fea")),
        ("c", lambda method, **_: 0.15 * (method == "access_mfs_iii")),
        ("d", lambda ratio, **_: 0.1 * (ratio == 0.2)),
        ("e", lambda mu=0, **_: mu / 100),
        ("e", lambda theta=0, **_: 0.1 * (theta == 1)),
    ],
)
def test_each_claim_falls_to_its_own_evidence_alone(letter, change):
    found = judged(lambda **trial: as_claimed(**trial) + change(**trial))
    assert found == dict.fromkeys("abcdef", HOLDS) | {letter: FAILS}


@pytest.mark.parametrize("objective", [(3, 2, 2.1), range(20, 0, -1)])
def test_a_rise_or_a_long_run_is_not_convergence(objective):
    assert judged(as_claimed, objective=objective)["f"] == FAILS


def test_one_exception_in_five_is_mostly():
    def quality(**trial):
        return 0.9 if (trial["method"], trial["dataset"]) == ("smile", "e") else as_claimed(**trial)

    assert judged(quality, datasets="abcde")["a"] == MOSTLY


def test_a_gain_that_only_oracle_tuning_finds_shows_in_the_evidence():
    def quality(method, stage, lam=None, **_):
        if method != "access_mfs":
            return LEVELS[method]
        # Validation prefers the lam that loses to the instance graph alone on the test rows.
        return 0.6 if (lam == 1) == (stage == "test") else 0.45

    evidence = " ".join(verdicts(made_up_findings(quality, LEVELS))[2].evidence)
    assert "By pair (oracle): both graphs over the instance graph, 8 of 8;" in evidence
    assert "By pair (validation): both graphs over the instance graph, 0 of 8;" in evidence


def test_a_tie_is_not_a_win():
    assert judged(lambda **_: 0.5)["b"] == FAILS


def test_without_access_mfs_nothing_is_judged():
    assert set(judged(as_claimed, ["smile", "all_fea"]).values()) == {UNKNOWN}


def test_selectors_that_the_paper_lacks_do_not_sway_its_claims():
    def quality(**trial):
        return as_claimed(**trial) if trial["method"] in LEVELS else 0.99

    methods = [*LEVELS, "forward", "mdfs", "pmu", "mine"]
    assert judged(quality, methods) == dict.fromkeys("abcdef", HOLDS)
