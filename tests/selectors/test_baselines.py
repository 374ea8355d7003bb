import numpy as np
import pytest
from sklearn.metrics import mutual_info_score

from accessmfs import selectors
from tests.support import dense_baselines
from tests.support.problems import make_problem, relative_error

pytestmark = pytest.mark.filterwarnings("ignore::accessmfs.errors.Note")

# Unequal weights, so that swapping two of them shows.
CASES = {
    "smile": selectors.SMILE(alpha=0.7, rho=0.3),
    "fssrdm": selectors.FSSRDM(gamma=0.4, beta=0.6),
    "scfs": selectors.SCFS(alpha=2, gamma=0.4),
    "leda": selectors.LEDA(a=0.8, rho=0.2),
    "lsmr": selectors.LSMR(s=12, alpha=0.3, beta=0.7),
    "smlfs": selectors.SMLFS(alpha=0.2, beta=0.05, gamma=0.3, p=0.8),
    "sfam": selectors.SFAM(m=25, alpha=0.3, beta=0.8, gamma=0.4, lam=0.02),
    "smdr_ic": selectors.SMDRIC(alpha=0.2, beta=0.03, gamma=0.1),
    "sfs_bll": selectors.SFSBLL(alpha=5, beta=0.002, lam=30, rho=1.5, max_iter=6),
    "smdr_mrc": selectors.SMDRMRC(alpha=0.02, beta=0.05, gamma=0.3, lam1=0.4, lam2=20),
    "smfs": selectors.SMFS(alpha=0.3, beta=2, gamma=0.6),
    "sfgr": selectors.SFGR(g=4, theta=0.3, lam=0.6, tau=0.05),
    "lffs": selectors.LFFS(alpha=0.3, beta=2, gamma=0.2, delta=0.05),
    "uafs_bh": selectors.UAFSBH(alpha=0.4, beta=0.7, mu=3, max_iter=4),
}
SHAPES = {
    "tall": {"n": 70, "d": 24},
    "wide": {"n": 50, "d": 80},
    "sparse": {"n": 120, "d": 60, "density": 0.15},
    "sparse and wide": {"n": 60, "d": 90, "density": 0.18, "labelled": 0.8},
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("name", CASES)
def test_agrees_with_a_dense_transcription(name, shape):
    X, Y = make_problem(**SHAPES[shape])
    selector = CASES[name].fit(X, Y)
    transcription = getattr(dense_baselines, name)
    scores, history = transcription(X, np.maximum(Y, 0.0), Y[:, 0] != -1, selector)
    tolerance = 1e-5 if name == "sfam" else 1e-7  # its codes are float32
    assert relative_error(selector.scores_, scores) < tolerance
    if history is not None:
        np.testing.assert_allclose(selector.objective_, history, rtol=tolerance)


@pytest.mark.parametrize("density", [1.0, 0.15])
def test_sfs_bll_is_not_upset_by_empty_rows(density):
    X, Y = make_problem(density=density)
    X[:12] = 0
    selector = selectors.SFSBLL(alpha=5, beta=0.002, lam=30, max_iter=6).fit(X, Y)
    scores, _ = dense_baselines.sfs_bll(X, np.maximum(Y, 0.0), Y[:, 0] != -1, selector)
    assert relative_error(selector.scores_, scores) < 1e-7


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["fssrdm", "scfs", "smlfs", "sfam", "smfs", "lffs"])
def test_objective_never_rises(name, seed):
    history = CASES[name].fit(*make_problem(seed=seed)).objective_
    assert len(history) > 2
    assert np.all(np.diff(history) <= 1e-9 * np.abs(history[:-1]))


def test_smdr_ic_ranks_rows_shrunk_to_zero_by_their_gradient():
    selector = selectors.SMDRIC(gamma=2.0).fit(*make_problem())
    dead = selector.order_[selector.scores_[selector.order_] == 0]
    assert len(dead) > 5
    assert list(dead) == list(selector.order_[-len(dead) :]) != sorted(dead)


def test_uafs_bh_reports_its_share_of_ones():
    with pytest.warns(UserWarning, match="codes ended 100% ones"):
        assert selectors.UAFSBH().fit(*make_problem()).share_of_ones_ == 1


@pytest.mark.parametrize("density", [1.0, 0.12])
@pytest.mark.parametrize("sign", [1, -1])
def test_filters_match_their_definitions(density, sign):
    X, Y = make_problem(n=200, density=density)
    X *= sign
    X_l, Y_l = X[Y[:, 0] != -1], Y[Y[:, 0] != -1]
    counts = X_l - np.minimum(X_l.min(axis=0), 0)

    def chi_squared(x, y):
        expected = x.sum() * np.array([1 - y.mean(), y.mean()])
        return ((np.array([x[y == 0].sum(), x[y == 1].sum()]) - expected) ** 2 / expected).sum()

    for selector, values, score in [
        (selectors.Correlation(), X_l, lambda x, y: np.cov(x, y, ddof=0)[0, 1] ** 2 / x.var()),
        (selectors.MutualInformation(), X_l, lambda x, y: mutual_info_score(x > x.mean(), y)),
        (selectors.ChiSquared(), counts, chi_squared),
    ]:
        expected = [sum(score(x, y) for y in Y_l.T) for x in values.T]
        np.testing.assert_allclose(selector.fit(X, Y).scores_, expected, atol=1e-12)
    np.testing.assert_allclose(selectors.Variance().fit(X, Y).scores_, X.var(axis=0))


def test_all_features_keeps_everything():
    X, Y = make_problem()
    assert selectors.AllFeatures(3).fit_transform(X, Y).shape == X.shape


def test_smdr_ic_gives_the_same_through_the_rows_as_through_the_gram_matrix(monkeypatch):
    X, Y = make_problem(**SHAPES["sparse and wide"])
    scores = []
    for cost in (0, np.inf):
        monkeypatch.setattr("accessmfs.selectors.baselines.smdr_ic._SPARSE_COST", cost)
        scores.append(selectors.SMDRIC(alpha=0.2, max_iter=40).fit(X, Y).scores_)
    assert 0 < relative_error(*scores) < 1e-9  # not 0: the two routes round differently
