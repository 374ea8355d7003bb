"""The nine standard selectors against the outputs of the programs that they follow."""

import numpy as np
import pytest

from accessmfs import selectors
from accessmfs.selectors.standard.bins import discretise
from accessmfs.selectors.standard.counting import Counts
from tests.support.goldens import assert_close, assert_same_ranking, load


@pytest.mark.parametrize(("bins", "lost"), [(2, [5, 6, 7]), (3, [])])
def test_bins(golden, bins, lost):
    g = load(golden, "discretise")
    np.testing.assert_array_equal(discretise(g["X"], bins), g[f"codes{bins}"])
    found, expected = discretise(g["X_tied"], bins), g[f"tied_codes{bins}"]
    assert not expected[:, lost].any()  # the program makes mostly-ones columns constant
    expected[:, lost] = g["X_tied"][:, lost]
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize(
    ("selector", "key"),
    [
        (selectors.PMU(), "order"),
        (selectors.D2F(), "order_unweighted"),
        (selectors.D2F(20, variant="released"), "order_authors"),
        (selectors.SCLS(), "order"),
        (selectors.SCLS(bins=3), "order3"),
        (selectors.LRFS(), "order"),
    ],
    ids=str,
)
def test_greedy_orders(golden, selector, key):
    g = load(golden, type(selector).__name__.lower())
    selector.fit(g["X"], g["Y"])
    assert list(selector.order_[: selector.n_ranked_]) == list(g[key])


def test_fimf(golden):
    g = load(golden, "fimf")
    for q, scores, order in zip(g["q"], g["scores"], g["order"], strict=True):
        selector = selectors.FIMF(q=int(q)).fit(g["X"], g["Y"])
        assert list(selector.order_) == list(order)
        # The program leaves out a constant.
        assert_close(selector.scores_ - selector.scores_.mean(), scores - scores.mean())


def test_grro(golden):
    g = load(golden, "grro")
    counts, apart = Counts(discretise(g["X"], 2), g["Y"]), ~np.eye(len(g["R"]), dtype=bool)
    assert_close(counts.information, g["C"])
    assert_close(counts.redundancies()[apart], g["R"][apart])
    for (alpha, beta), scores, order in zip(g["params"], g["scores"], g["order"], strict=True):
        selector = selectors.GRRO(alpha=alpha, beta=beta).fit(g["X"], g["Y"])
        assert_close(selector.scores_, scores)
        assert list(selector.order_) == list(order)


def assert_same_run(selector, g, row):
    assert_same_ranking(selector, g["scores"][row])
    assert selector.n_iter_ == g["n_iter"][row]
    if "final_objective" in g:
        assert_close(selector.objective_[-1], g["final_objective"][row])


def test_mdfs(golden):
    g = load(golden, "mdfs")
    for row, (alpha, beta, gamma, k) in enumerate(g["params"]):
        selector = selectors.MDFS(k=int(k), alpha=alpha, beta=beta, gamma=gamma)
        assert_same_run(selector.fit(g["X"], g["Y"]), g, row)
    assert_same_run(selectors.MDFS().fit(g["X"], g["Y"]), g, 0)


def test_rfs(golden):
    g = load(golden, "rfs")
    for row, gamma in enumerate(g["gamma"]):
        assert_same_run(selectors.RFS(gamma=gamma).fit(g["X"], g["Y"]), g, row)


def test_csfs(golden):
    g = load(golden, "csfs")
    for row, alpha in enumerate(g["alpha"]):
        assert_same_run(selectors.CSFS(alpha=alpha).fit(g["X"], g["y"]), g, row)
