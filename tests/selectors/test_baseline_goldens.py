"""The three code-backed baselines against the outputs of their authors' programs."""

import pytest

from accessmfs import selectors
from tests.support.goldens import assert_same_ranking, load

pytestmark = pytest.mark.filterwarnings("ignore::accessmfs.errors.Note")


def test_sfs_bll(golden):
    g = load(golden, "sfs_bll")
    for (alpha, beta, lam, rho, rounds), scores in zip(g["params"], g["scores"], strict=True):
        selector = selectors.SFSBLL(alpha=alpha, beta=beta, lam=lam, rho=rho, max_iter=int(rounds))
        assert_same_ranking(selector.fit(g["X"], g["y"]), scores)


def test_sfs_bll_over_its_grid(golden):
    g = load(golden, "sfs_bll")
    assert len(g["grid_params"]) == 24
    for (alpha, beta, lam), scores in zip(g["grid_params"], g["grid_scores"], strict=True):
        selector = selectors.SFSBLL(alpha=alpha, beta=beta, lam=lam)
        assert_same_ranking(selector.fit(g["X"], g["y"]), scores)


def test_uafs_bh(golden):
    g = load(golden, "uafs_bh")
    for row, (k, alpha, beta, mu, lam, rho, rounds) in enumerate(g["params"]):
        selector = selectors.UAFSBH(
            k=int(k), alpha=alpha, beta=beta, mu=mu, lam=lam, rho=rho, max_iter=int(rounds)
        )
        assert_same_ranking(selector.fit(g["X"], g["y"]), g["scores"][row])
        assert selector.share_of_ones_ == g["B"][row].mean()


def test_smdr_mrc_stops_where_its_program_does(golden):
    g = load(golden, "smdr_mrc")
    for row, (alpha, beta, gamma, lam1, lam2) in enumerate(g["params"]):
        selector = selectors.SMDRMRC(alpha=alpha, beta=beta, gamma=gamma, lam1=lam1, lam2=lam2)
        assert_same_ranking(selector.fit(g["X"], g["y"]), g["scores_cut"][row])
        assert selector.n_iter_ == g["n_iter_cut"][row]
