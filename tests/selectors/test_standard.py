"""The standard selectors on data that the goldens do not cover."""

import itertools
import tracemalloc
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, sparse

from accessmfs import InputError, selectors
from accessmfs.numerics.arrays import to_csr, to_dense
from accessmfs.selectors.standard.bins import discretise
from accessmfs.selectors.standard.counting import Counts
from tests.support.dense_access_mfs import squared_distances
from tests.support.dense_baselines import centre, cos, lap, norms
from tests.support.goldens import assert_close
from tests.support.problems import make_problem

pytestmark = pytest.mark.filterwarnings("ignore::accessmfs.errors.Note", "error::RuntimeWarning")
GREEDY = [selectors.PMU, selectors.D2F, selectors.SCLS, selectors.LRFS]
COUNTING = [*GREEDY, selectors.FIMF, selectors.GRRO]
SUPERVISED = [*COUNTING, selectors.MDFS, selectors.RFS]
NINE = [*SUPERVISED, selectors.CSFS]
EPS = 2.0**-52


@st.composite
def tied_tables(draw):
    """Few values, negative ones among them, in uneven shares."""
    rng = np.random.RandomState(draw(st.integers(0, 10**6)))
    n, d, c = draw(st.integers(2, 30)), draw(st.integers(1, 5)), draw(st.integers(1, 4))
    values = [-2.0, -1.0, 0.0, 0.5, 1.0, 3.0]
    X = np.column_stack([rng.choice(values, n, p=rng.dirichlet([0.3] * 6)) for _ in range(d)])
    X[:2, 0] = 0, 1
    return X, (rng.uniform(size=(n, c)) < rng.uniform(size=c)) * 1.0, draw(st.integers(2, 5))


def literal_bins(x, bins):
    if len(set(x)) <= bins:
        return np.unique(x, return_inverse=True)[1]
    cuts = {sorted(x)[int(k * len(x) / bins + 0.5) - 1] for k in range(1, bins + 1)}
    codes = np.array([sum(cut < value for cut in cuts) for value in x])
    return codes if codes.any() else (x == x.max()) * 1


def H(*columns):
    shares = np.array(list(Counter(zip(*columns, strict=True)).values())) / len(columns[0])
    return -(shares * np.log2(shares)).sum()


def mutual(a, b):
    return H(a) + H(b) - H(a, b)


def triple(a, b, z):
    return mutual(a, b) - (H(a, z) + H(b, z) - H(z) - H(a, b, z))


@given(tied_tables())
def test_bins_follow_their_definition_and_lose_no_column(table):
    X, _, bins = table
    dense, thin = discretise(X, bins), discretise(to_csr(X), bins)
    assert sparse.issparse(thin) and thin.nnz <= np.count_nonzero(X)
    for x, codes, renumbered in zip(X.T, dense.T, to_dense(thin).T, strict=True):
        assert list(codes) == list(literal_bins(x, bins))
        assert codes.any() == (len(set(x)) > 1)
        np.testing.assert_array_equal(codes[:, None] == codes, renumbered[:, None] == renumbered)


@given(tied_tables(), st.sampled_from([np.asarray, to_csr]))
def test_counts_follow_their_definitions(table, container):
    X, Y, bins = table
    counts, codes = Counts(discretise(container(X), bins), Y), discretise(X, bins).T
    pairs = list(itertools.combinations(Y.T, 2))
    for found, definition in [
        (counts.entropy, H),
        (counts.information, lambda f: [mutual(f, y) for y in Y.T]),
        (counts.redundancy(0), lambda f: mutual(f, codes[0])),
        (counts.interaction(0), lambda f: sum(triple(f, codes[0], y) for y in Y.T)),
        (counts.all_label_interaction, lambda f: sum(triple(f, a, b) for a, b in pairs)),
    ]:
        np.testing.assert_allclose(found, [definition(f) for f in codes], atol=1e-9)


@pytest.mark.parametrize("density", [1.0, 0.05])
@pytest.mark.parametrize("Class", NINE)
@pytest.mark.parametrize("c", [1, 3])
def test_finds_a_binary_column_that_is_mostly_ones(Class, density, c):
    X, _ = make_problem(n=200, density=density)
    rng = np.random.RandomState(1)
    X[:, 9] = rng.uniform(size=200) < 0.8
    Y = (X[:, [9] * c] * (rng.uniform(size=(200, c)) < 0.7)).astype(int)
    selector = Class(gamma=10) if Class is selectors.MDFS else Class()
    assert selector.fit(X, Y).order_[0] == 9


@pytest.mark.parametrize("Class", COUNTING[:-1])
def test_equal_criteria_go_to_the_lower_index(Class):
    """Sparse columns are held from emptiest to fullest, which must not decide a tie."""
    X, Y = make_problem(n=200, density=0.05, labelled=1)
    X[:, 20] = Y[:, 0]
    X[:, 4] = 1 - X[:, 20]
    order = list(Class().fit(X, Y).order_)
    assert order.index(4) < order.index(20)


@pytest.mark.parametrize("Class", GREEDY)
def test_a_greedy_ranking_says_how_far_it_goes(Class):
    X, Y = make_problem()
    X[:, 2] = 1
    whole, short = Class().fit(X, Y), Class(5).fit(X, Y)
    assert (whole.n_ranked_, short.n_ranked_, Class(23).fit(X, Y).n_ranked_) == (24, 5, 24)
    assert list(short.order_[:5]) == list(whole.order_[:5])
    assert sorted(short.order_) == list(range(24)) and short.order_[-1] == 2
    assert np.all(np.diff(short.scores_[short.order_]) < 0)
    with pytest.raises(InputError, match="ranked only 5"):
        short.set_params(n_features=6).transform(X)
    assert short.fit(X, Y).transform(X).shape[1] == 6


@pytest.mark.parametrize("Class", SUPERVISED)
def test_unlabelled_rows_are_ignored(Class):
    X, Y = make_problem()
    known = Y[:, 0] != -1
    X[known, 3] = 0.5
    scores = Class().fit(X[known], Y[known]).scores_
    np.testing.assert_array_equal(Class().fit(X, Y).scores_, scores)


def literal_rfs(X, Y, gamma=1.0):
    p, q, J = np.ones(X.shape[1]), np.ones(len(X)), []
    while len(J) < 2 or abs(J[-1] - J[-2]) >= 1e-3:
        Z = np.linalg.solve(X * p @ X.T + np.diag(gamma**2 * q + 1e-6), Y)
        W, E = (X * p).T @ Z, gamma * q[:, None] * Z
        p, q = (2 * np.maximum(norms(part, 0), 1e-16) for part in (W, E))
        J.append(norms(X @ W - Y, 0).sum() + gamma * norms(W, 0).sum())
    return norms(W, 0)


def literal_mdfs(X, Y, k=2, alpha=2.0, beta=0.3, gamma=0.5):
    def graph(points):
        A = np.zeros((len(points),) * 2)
        order = np.argsort(squared_distances(points), kind="stable")
        np.put_along_axis(A, order[:, 1 : k + 1], 1, axis=1)
        return lap((A + A.T) / 2)

    Xc, Y, eye, J = centre(X), 2.0 * Y - 1, np.eye(len(X)), []
    L, L0, P = graph(X), graph(Y.T), centre(eye)
    W = np.random.RandomState(0).uniform(size=(X.shape[1], Y.shape[1]))
    while len(J) < 2 or abs(J[-1] - J[-2]) >= 1e-3 * J[-2]:
        F = linalg.solve_sylvester(L + alpha * (P + eye), beta * L0, alpha * (Xc @ W + Y))
        system = alpha * Xc.T @ Xc + np.diag(gamma / (2 * norms(W, EPS)) + EPS)
        W = np.linalg.solve(system, alpha * Xc.T @ F)
        fit = ((Xc @ W - P @ F) ** 2).sum() + ((F - Y) ** 2).sum()
        smooth = np.trace(F.T @ L @ F) + beta * np.trace(F @ L0 @ F.T)
        J.append(smooth + alpha * fit + gamma * norms(W, EPS).sum())
    return norms(W, 0)


def literal_grro(X, Y, alpha=2.0, beta=0.3):
    codes, present = [literal_bins(x, 2) for x in X.T], Y.any(axis=0)
    R = np.array([[1.0 if f is g else mutual(f, g) for g in codes] for f in codes])
    C = np.array([[mutual(f, y) for y in Y.T] for f in codes])
    D = np.where(np.outer(present, present), 1 - cos(Y * 1.0), 0)
    return linalg.solve_sylvester(np.eye(len(R)) + alpha * R, beta * D, C).sum(axis=1)


@pytest.mark.parametrize("shape", [(60, 15, 0.12), (20, 40, 0.1), (20, 40, 1.0)])
@pytest.mark.parametrize(
    ("selector", "literal"),
    [
        (selectors.RFS(), literal_rfs),
        (selectors.MDFS(k=2, alpha=2, beta=0.3, gamma=0.5), literal_mdfs),
        (selectors.GRRO(alpha=2, beta=0.3), literal_grro),
    ],
)
def test_wide_and_sparse_routes_agree_with_the_formulas(selector, literal, shape):
    n, d, density = shape
    X, Y = make_problem(n, d, density=density, labelled=1)
    X, Y = np.vstack([X, X[[0] * 4]]), np.vstack([Y, Y[1:5]])  # more duplicates than neighbours
    Y[:, 4] = 0
    assert_close(selector.fit(X, Y).scores_, literal(X, Y))


def test_grro_refuses_a_singular_equation():
    X, _ = make_problem()
    Y = np.eye(2, dtype=int)[np.arange(len(X)) % 2]  # the distances' eigenvalues are -1 and 1
    with pytest.raises(InputError, match="singular at alpha=0 and beta=1"):
        selectors.GRRO(alpha=0, beta=1).fit(X, Y)


@pytest.mark.parametrize("Class", [selectors.MDFS, selectors.CSFS])
def test_a_cap_that_the_program_lacks_is_noted(Class):
    with pytest.warns(UserWarning, match="had not converged after max_iter=2"):
        Class(max_iter=2).fit(*make_problem())


def wide_and_sparse(n, d, c=3):
    rng = np.random.RandomState(0)
    X = sparse.csr_array((rng.uniform(0.1, 1, d), (np.arange(d) % n, np.arange(d))))
    return X, (rng.uniform(size=(n, c)) < 0.3).astype(int)


@pytest.mark.parametrize("Class", COUNTING[:-1])
def test_sparse_data_is_never_made_dense(Class):
    X, Y = wide_and_sparse(3000, 20_000)
    Class(2).fit(*make_problem(density=0.1))
    tracemalloc.start()
    Class(5).fit(X, Y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < X.shape[0] * X.shape[1] / 4  # two bits a cell


@pytest.fixture
def small_machine(monkeypatch):
    monkeypatch.setattr("accessmfs.numerics.runtime.memory.machine_memory", lambda: 2**26)


@pytest.mark.parametrize(
    ("Class", "shape"),
    [
        *((Class, (20, 5000, 1000)) for Class in NINE),
        *((Class, (3000, 3000, 2)) for Class in NINE[5:]),
        *((Class, (20, 20, 2000)) for Class in (selectors.GRRO, selectors.MDFS)),
    ],
)
def test_too_much_is_refused_with_the_estimate(Class, shape, small_machine):
    with pytest.raises(MemoryError, match=rf"{Class.__name__} on .* needs about [\d.]+ GiB"):
        Class().fit(*wide_and_sparse(*shape))


@pytest.mark.parametrize("Class", [selectors.MDFS, selectors.RFS])
def test_only_labelled_rows_count_toward_the_estimate(Class, small_machine):
    X, Y = wide_and_sparse(3000, 3000)
    Y[50:] = -1
    assert Class().fit(X, Y).scores_.any()


@pytest.mark.parametrize(
    ("selector", "message"),
    [
        (selectors.PMU(bins=1), "bins must be a whole number of at least 2"),
        (selectors.D2F(variant="release"), 'Did you mean "released"'),
        (selectors.FIMF(q=0), "q must be"),
        (selectors.RFS(gamma=0), "gamma must be"),
    ],
)
def test_bad_parameters_are_explained(selector, message):
    with pytest.raises(InputError, match=message):
        selector.fit(*make_problem())


def test_more_bins_than_values_cost_nothing():
    X, Y = make_problem(n=30)
    orders = [list(selectors.SCLS(bins=bins).fit(X, Y).order_) for bins in (15, 10**12)]
    assert orders[0] == orders[1]
