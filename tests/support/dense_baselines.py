"""The 14 baselines written out literally, with dense matrices and none of the package's code.

Each takes X, Y (zero in unlabelled rows), the labelled mask and the selector, whose attributes
are the parameters. It returns the scores and, where one is tracked, the objective's history.
"""

import math

import numpy as np
from numpy.linalg import norm, solve
from scipy import linalg
from sklearn.cluster import KMeans

from tests.support.dense_access_mfs import learn_graph, squared_distances


def centre(A):
    return A - A.mean(axis=0)


def lap(S):
    return np.diag(S.sum(axis=1)) - S


def nearest(X, k):
    distances = squared_distances(X) + np.diag(np.full(len(X), np.inf))
    mask = np.zeros(distances.shape, bool)
    np.put_along_axis(mask, np.argsort(distances, kind="stable")[:, :k], True, axis=1)
    return mask, squared_distances(X)


def heat(X, k):
    mask, distances = nearest(X, k)
    S = mask * np.exp(-distances / max(distances[mask].mean(), 1e-12))
    return np.maximum(S, S.T)


def cos(A):
    unit = A / np.where(norm(A, axis=0) > 0, norm(A, axis=0), 1)
    return unit.T @ unit


def prop(S, Y, lab, a):
    T, F = S / S.sum(axis=1, keepdims=True), Y / np.maximum(Y.sum(axis=1, keepdims=True), 1)
    F[~lab] = solve(np.eye((~lab).sum()) - a * T[~lab][:, ~lab], a * T[~lab][:, lab] @ F[lab])
    return F


def norms(W, eps=1e-8):
    return np.sqrt((W**2).sum(axis=1) + eps)


def D(W, eps=1e-8):
    return np.diag(1 / (2 * norms(W, eps)))


def soft(v, t):
    return np.sign(v) * np.maximum(np.abs(v) - t, 0)


def step(v):
    return (np.sign(v) + 1) / 2


def warm(X, Y, lab):
    Xlc = centre(X[lab])
    W = solve(Xlc.T @ Xlc + np.eye(X.shape[1]), Xlc.T @ Y[lab])
    F = Y.copy()
    F[~lab] = np.clip((X[~lab] - X[lab].mean(axis=0)) @ W + Y[lab].mean(axis=0), 0, 1)
    return W, F


def settled(J, limit):
    return len(J) >= limit or (len(J) > 1 and abs(J[-2] - J[-1]) <= 1e-4 * abs(J[-2]))


def smile(X, Y, lab, p):
    Y, mask = Y[lab], nearest(X, p.k)[0]
    N = Y.T @ Y
    T0 = np.where(Y == 1, 1, Y @ ((N + p.s) / (np.diag(N)[:, None] + 2 * p.s)))
    T = np.where(Y == 1, 1, T0 / np.maximum(T0.sum(axis=1, keepdims=True), 1e-300))
    Xlc = centre(X[lab])
    A = Xlc.T @ Xlc + p.alpha * X.T @ lap((mask | mask.T) * 1.0) @ X
    return norm(solve(A + p.rho * np.trace(A) / len(A) * np.eye(len(A)), Xlc.T @ T), axis=1), None


def fssrdm(X, Y, lab, p):
    (W, F), Xc, J = warm(X, Y, lab), centre(X), []
    pull = p.beta / norm(Xc, 2) ** 2
    while not settled(J, p.max_iter):
        W = solve(Xc.T @ Xc + p.gamma * D(W), Xc.T @ F)
        P = Xc @ W + F.mean(axis=0)
        F[~lab] = np.clip(P + pull * Xc @ Xc.T @ F, 0, 1)[~lab]
        J.append(norm(P - F) ** 2 + p.gamma * norms(W).sum() - pull * norm(Xc.T @ F) ** 2)
    return norm(W, axis=1), J


def scfs(X, Y, lab, p):
    (W, F), Xc, J = warm(X, Y, lab), centre(X), []
    S = learn_graph(squared_distances(X), p.k)[0]
    S = (S + S.T) / 2
    while not settled(J, p.max_iter):
        W = solve(Xc.T @ Xc + p.gamma * D(W), Xc.T @ F)
        P = Xc @ W + F.mean(axis=0)
        for _ in range(20):
            moved = (P + p.alpha * S @ F) / (1 + p.alpha * S.sum(axis=1, keepdims=True))
            F[~lab] = np.clip(moved, 0, 1)[~lab]
        J.append(norm(P - F) ** 2 + p.alpha * np.trace(F.T @ lap(S) @ F) + p.gamma * norms(W).sum())
    return norm(W, axis=1), J


def leda(X, Y, lab, p):
    """By the generalised eigenproblem itself."""
    Z = prop(heat(X, p.k), Y, lab, p.a) @ cos(Y[lab])
    q = Z.sum(axis=1)
    A = X - q @ X / q.sum()
    St, B = A.T @ np.diag(q) @ A, Z.T @ A / np.sqrt(Z.sum(axis=0))[:, None]
    values, V = linalg.eigh(B.T @ B, St + p.rho * np.trace(St) / len(St) * np.eye(len(St)))
    return norm(V[:, values > 1e-10 * values[-1]], axis=1), None


def lsmr(X, Y, lab, p):
    Xc = centre(X)
    V = np.linalg.svd(Xc)[2][: min(p.s, np.linalg.matrix_rank(Xc))].T
    Z = Xc @ V
    Zlc = centre(Z[lab])
    M = Zlc.T @ Zlc + p.alpha * Z.T @ lap(heat(X, p.k)) @ Z
    M += 0.001 * np.trace(M) / len(M) * np.eye(len(M))
    A = linalg.solve_sylvester(M, p.beta * lap(cos(Y[lab])), Zlc.T @ Y[lab])
    return norm(V @ A, axis=1), None


def smlfs(X, Y, lab, p):
    Xlc, Y, d, J = centre(X[lab]), Y[lab], X.shape[1], []
    Lf, Lc = lap(heat((X / norm(X, axis=0)).T, p.k)), lap(cos(Y))
    f = (Y.sum(axis=0) + 0.5) / (len(Y) + 1)
    W, R, b = np.zeros((d, Y.shape[1])), np.eye(d), np.log(f / (1 - f))
    K = Xlc.T @ Xlc / 4 + 2 * p.alpha * Lf + 2 * p.beta * norm(Lc, 2) * np.eye(d)
    while not settled(J, p.max_iter):
        E = 1 / (1 + np.exp(-Xlc @ W - b)) - Y
        gradient = Xlc.T @ E + 2 * p.alpha * Lf @ W + 2 * p.beta * W @ Lc + 2 * p.gamma * R @ W
        W, b = W - solve(K + 2 * p.gamma * R, gradient), b - 4 * E.mean(axis=0)
        R, T = np.diag(p.p / 2 * norms(W) ** (p.p - 2)), Xlc @ W + b
        graphs = p.alpha * np.trace(W.T @ Lf @ W) + p.beta * np.trace(W @ Lc @ W.T)
        J.append((np.log(1 + np.exp(T)) - Y * T).sum() + graphs + p.gamma * (norms(W) ** p.p).sum())
    return norm(W, axis=1), J


def sfam(X, Y, lab, p):
    (W, F), Xc, L, J = warm(X, Y, lab), centre(X), lap(heat(X, p.k)), []
    anchors = np.sort(np.random.RandomState(p.random_state).permutation(len(X))[: p.m])
    Xa, S = Xc[anchors], np.zeros((len(X), len(anchors)))
    while not settled(J, p.max_iter):
        Z, Za = Xc @ W, Xa @ W
        t = 1 / (2 * norm(Za, 2) ** 2 + 1e-12)
        for _ in range(30):
            S = soft(S - 2 * t * (S @ Za - Z) @ Za.T, t * p.lam)
            S[anchors, np.arange(len(anchors))] = 0
        R = Xc - S @ Xa
        W = solve(Xc.T @ Xc + p.beta * R.T @ R + p.gamma * D(W), Xc.T @ F)
        P = Xc @ W + F.mean(axis=0)
        system = np.eye((~lab).sum()) + p.alpha * L[~lab][:, ~lab]
        F[~lab] = solve(system, P[~lab] - p.alpha * L[~lab][:, lab] @ Y[lab])
        rebuilt = p.beta * (norm(R @ W) ** 2 + p.lam * np.abs(S).sum())
        smooth = p.alpha * np.trace(F.T @ L @ F)
        J.append(norm(P - F) ** 2 + smooth + rebuilt + p.gamma * norms(W).sum())
    return norm(W, axis=1), J


def smdr_target(X, Y, lab):
    distances, Xc = squared_distances(X), centre(X)
    G = (distances <= np.sort(distances)[:, 9:10]) * 1.0
    F = prop(G, Y, lab, 0.99)
    F[~lab] = F[~lab] @ cos(Y[lab])
    T = np.linalg.inv(linalg.sqrtm((Xc.T @ Xc + np.eye(X.shape[1])) / 2)).real
    directions = np.linalg.svd(F.T @ Xc @ T)[2][: Y.shape[1] - 1]
    return G, Xc, Xc @ T @ np.array([v * np.sign(max(v, key=abs)) for v in directions]).T


def smdr_ic(X, Y, lab, p):
    G, Xc, Z = smdr_target(X, Y, lab)
    A, B = Xc.T @ Xc + p.alpha * Xc.T @ lap((G + G.T) / 2) @ Xc, Xc.T @ Z
    W = V = solve(Xc.T @ Xc + 3 * np.eye(len(A)), B)
    lip, t = norm(A, 2), 1
    for _ in range(p.max_iter):
        U = soft(V - (A @ V - B) / lip, p.beta / lip)
        U *= np.maximum(0, 1 - p.gamma / (lip * np.maximum(norm(U, axis=1), 1e-300)))[:, None]
        if norm(U - W) <= 1e-4 * norm(W):
            break
        t_new = (1 + math.sqrt(1 + 4 * t**2)) / 2
        V, W, t = U + (t - 1) / t_new * (U - W), U, t_new
    return norm(U, axis=1), None


def sfs_bll(X, Y, lab, p):
    S = nearest(X, p.k)[0] * np.maximum(cos(X.T), 0)
    L, U, n = lap(np.maximum(S, S.T)), np.diag(p.alpha * lab), len(X)
    B = F = np.random.RandomState(p.random_state).randint(2, size=Y.shape) * 1.0
    W, weights, G = np.zeros((X.shape[1], Y.shape[1])), np.eye(n), 0
    for _ in range(p.max_iter):
        W = solve(X.T @ weights @ X + p.lam * D(W, 2.0**-52), X.T @ weights @ B)
        G = G + p.rho * (B - F)
        e = norm(X @ W - B, axis=1)
        e[e == 0] = 1e-8
        weights, B = np.diag(e.sum() / e), step(U @ Y + p.rho * F - G)
        system = 2 * L + p.rho * np.eye(n) + U + 2 * p.beta * weights
        F = solve(system, p.rho * B + G + U @ Y + 2 * p.beta * weights @ X @ W)
    return norm(W, axis=1), None


def smdr_mrc(X, Y, lab, p):
    (G, Xc, Z), d, J = smdr_target(X, Y, lab), X.shape[1], []
    A, B, K, Lz = Xc.T @ Xc, Xc.T @ Z, Xc.T @ lap(G) @ Xc, lap(np.abs(cos(Z)))
    W = M = W_old = M_old = solve(A + 3 * np.eye(d), B)
    t = t_old = 1

    def N(M):
        return np.diag(1 / norm(M, axis=1))

    Lf = math.sqrt(
        8 * (norm(A, 2) ** 2 + 6 * p.gamma * norm(Lz, 2) ** 2) + 4 * p.beta * norm(N(M), 2) ** 2
    )
    roots = d * math.sqrt(p.alpha / 2) + math.sqrt(d**2 * p.alpha / 2 + 0.01 * Lf)
    nu = 0.01 * math.sqrt(2 * p.alpha) / roots
    lip = Lf + p.alpha * d / nu
    q1, q2 = p.lam1 / lip, p.lam2 / lip
    while len(J) < 50 and (len(J) < 2 or abs(J[-2] - J[-1]) > 0.001):
        h = (t_old - 1) / t
        Wv, Mv = W + h * (W - W_old), M + h * (M - M_old)
        C = A @ (Wv + Mv) - B
        Wg = Wv - (C + p.gamma * Wv @ Lz + p.alpha * np.clip(p.alpha * Wv / nu, -1, 1)) / lip
        Mg = Mv - (C + p.gamma * Mv @ Lz + p.beta * N(M) @ Mv) / lip
        t_old, t, W_old, M_old = t, (1 + math.sqrt(1 + 4 * t**2)) / 2, W, M
        W = solve(np.eye(d) + q1 * K + q2 * M @ M.T, Wg - q1 * K @ M)
        M = solve(np.eye(d) + q1 * K + q2 * W @ W.T, Mg - q1 * K @ W)
        J.append(
            norm(Xc @ (W + M) - Z) ** 2 / 2
            + p.alpha * np.abs(W).sum(axis=0).max()
            + p.beta * np.trace(M.T @ N(M_old) @ M)
            + p.gamma / 2 * np.trace(W @ Lz @ W.T + M @ Lz @ M.T)
            + p.lam1 / 2 * np.trace((W + M).T @ K @ (W + M))
            + p.lam2 / 2 * norm(W.T @ M) ** 2
        )
    return norm(W + M, axis=1), J


def smfs(X, Y, lab, p):
    (W, F), L, o, J = warm(X, Y, lab), lap(heat(X, p.k)), np.ones(len(X)), []
    while not settled(J, p.max_iter):
        Q = np.linalg.svd(W)[0][:, : math.ceil(Y.shape[1] / 2)]
        shared, A = Q @ Q.T @ W, X - o @ X / o.sum()
        system = A.T @ np.diag(o) @ A + p.beta * np.eye(len(W)) + p.gamma * D(W)
        W = solve(system, A.T @ np.diag(o) @ F + p.beta * shared)
        H, own = A @ W + o @ F / o.sum(), np.diag(o[~lab])
        pull = p.alpha * L[~lab][:, lab] @ Y[lab]
        F[~lab] = solve(own + p.alpha * L[~lab][:, ~lab], own @ H[~lab] - pull)
        e = norms(H - F, 1e-4)
        o = 1 / (2 * e)
        structure = p.alpha * np.trace(F.T @ L @ F) + p.beta * norm(W - shared) ** 2
        J.append(e.sum() + structure + p.gamma * norms(W).sum())
    return norm(W, axis=1), J


def sfgr(X, Y, lab, p):
    seed = np.random.RandomState(p.random_state).randint(2**31 - 1)
    groups = KMeans(p.g, n_init=3, random_state=seed).fit_predict(X)
    S, R, v, d = heat(X, p.k), cos(centre(X)) ** 2, X.var(axis=0), X.shape[1]
    pairs = np.outer(lab, lab) & ~np.eye(len(X), dtype=bool)
    gaps = (X[:, None, :] - X[None, :, :]) ** 2

    def diff(A, group):
        A = A * (groups == group)[:, None]
        return np.einsum("ik,ikj->j", A, gaps) / A.sum() if A.sum() else np.zeros(d)

    def z(values):
        return (values - values.mean()) / values.std()

    positions = []
    for group in np.unique(groups[lab]):
        cs = (diff(pairs & (Y @ Y.T == 0), group) - diff(pairs & (Y @ Y.T > 0), group)) / v**0.5
        rel = z(cs) + p.theta * z((2 * v - diff(S, group)) / v**0.5)
        w = rel = (rel - rel.min()) / np.ptp(rel)
        lip = 1 + p.lam * R.sum(axis=1).max()
        for _ in range(200):
            before, w = w, np.maximum(0, w - (w + p.lam * R @ w - rel + p.tau) / lip)
            if np.abs(w - before).max() <= 1e-6:
                break
        positions.append(np.argsort(np.lexsort((-rel, -w))))
    ranks = np.array(positions)
    copeland = np.sign(np.sign(ranks[:, None, :] - ranks[:, :, None]).sum(axis=0)).sum(axis=1)
    return copeland - ranks.mean(axis=0) / (2 * d), None


def lffs(X, Y, lab, p):
    Xlc, Ylc, L, J = centre(X[lab]), centre(Y[lab]), lap(heat(Y[lab], p.k)), []
    R = np.abs(cos(X[lab])) * (1 - np.eye(X.shape[1]))
    B = np.linalg.svd(Ylc)[2][: math.ceil(Y.shape[1] / 2)]
    V = Ylc @ B.T
    W = solve(Xlc.T @ Xlc + np.eye(len(R)), Xlc.T @ V)
    while not settled(J, p.max_iter):
        s = norms(W)
        W = solve(Xlc.T @ Xlc + np.diag((p.alpha / 2 + p.delta * R @ s) / s), Xlc.T @ V)
        V = solve((1 + p.beta) * np.eye(len(L)) + p.gamma * L, Xlc @ W + p.beta * Ylc @ B.T)
        U1, _, U2 = np.linalg.svd(V.T @ Ylc, full_matrices=False)
        B, s = U1 @ U2, norms(W)
        labels = p.beta * norm(Ylc - V @ B) ** 2 + p.gamma * np.trace(V.T @ L @ V)
        J.append(norm(Xlc @ W - V) ** 2 + p.alpha * s.sum() + labels + p.delta * s @ R @ s)
    return norm(W, axis=1), J


def simplex(v):
    s = np.sort(v)[::-1]
    levels = [(s[:j].sum() - 1) / j for j in range(1, len(v) + 1)]
    return np.maximum(v - [t for t, top in zip(levels, s, strict=True) if top > t][-1], 0)


def uafs_bh(X, Y, lab, p):
    mask, distances = nearest(X, p.k)
    sigma, rng = learn_graph(distances, p.k)[1].mean(), np.random.RandomState(p.random_state)
    W = rng.standard_normal((X.shape[1], Y.shape[1]))
    B, Z = rng.randint(2, size=(2, *Y.shape)) * 1.0
    M, lam = B - Z, p.lam
    for _ in range(p.max_iter):
        G, costs = np.zeros(mask.shape), distances + p.mu / 2 * squared_distances(B)
        for i, linked in enumerate(mask):
            G[i, linked] = simplex(-costs[i, linked] / (2 * sigma))
        L = lap((G + G.T) / 2)
        W = solve(X.T @ X + p.beta * D(W, 2.0**-52), X.T @ B)
        Z = step(lam * B - p.mu * L @ B + M)
        M, lam = M + lam * (B - Z), p.rho * lam
        B = step(2 * p.alpha * X @ W - p.mu * L @ Z + lam * Z - M)
    return norm(W, axis=1), None
