"""Access-MFS written out literally, with n x n matrices. It shares no code with the package."""

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

EPS = 2.0**-52


def laplacian(S):
    symmetric = (S + S.T) / 2
    return np.diag(symmetric.sum(axis=1)) - symmetric


def squared_distances(rows):
    return cdist(rows, rows, "sqeuclidean")


def learn_graph(costs, k):
    """The graph, and the weight of each row's quadratic penalty."""
    n = len(costs)
    k = min(k, n - 2)
    graph, penalties = np.zeros((n, n)), np.zeros(n)
    for i in range(n if k > 0 else 0):
        order = np.argsort(costs[i], kind="stable")
        nearest = order[order != i][: k + 1]
        gaps = costs[i, nearest[k]] - costs[i, nearest[:k]]
        graph[i, nearest[:k]] = gaps / gaps.sum() if gaps.sum() > 0 else 1 / k
        penalties[i] = gaps.sum() / 2
    return graph, penalties


def reweighting(W):
    return np.diag(1 / (2 * np.sqrt((W**2).sum(axis=1) + EPS)))


def weights_step(R, M):
    values, vectors = np.linalg.eigh(R)
    inverse_root = vectors @ np.diag(values**-0.5) @ vectors.T
    A1, _, A2 = np.linalg.svd(inverse_root @ M, full_matrices=False)
    return inverse_root @ A1 @ A2


def labels_step(A, B, U, C):
    """Solves A F + F B + U * F = C."""
    n, c = U.shape
    if (U[:, :1] == U).all():
        return linalg.solve_sylvester(A + np.diag(U[:, 0]), B, C)
    system = np.kron(A, np.eye(c)) + np.kron(np.eye(n), B) + np.diag(U.ravel())
    return np.linalg.solve(system, C.ravel()).reshape(n, c)


def fit(X, labels, W, lam=1, theta=1, mu=1, max_iter=30, max_inner_iter=1, tol=1e-3):
    """Returns W, F and J after each round."""
    n, d = X.shape
    H = np.eye(n) - np.ones((n, n)) / n
    U = (labels != -1).astype(float)
    Y = np.maximum(labels, 0).astype(float)

    def graphs(W, F):
        S, alpha = learn_graph((squared_distances(X @ W) + squared_distances(F)) / 2, 15)
        P, beta = learn_graph(squared_distances(F.T) / 2, 4)
        return laplacian(S), alpha @ (S**2).sum(axis=1), laplacian(P), beta @ (P**2).sum(axis=1)

    def objective():
        return (
            np.linalg.norm(H @ X @ W - H @ F) ** 2
            + lam * np.linalg.norm(W, axis=1).sum()
            + np.linalg.norm(U * (F - Y)) ** 2
            + theta * (np.trace(W.T @ X.T @ Ls @ X @ W) + np.trace(F.T @ Ls @ F) + s_penalty)
            + mu * (np.trace(F @ Lp @ F.T) + p_penalty)
        )

    F, D = Y, np.eye(d)
    Ls, s_penalty, Lp, p_penalty = graphs(W, F)
    J = [objective()]
    for _ in range(max_iter):
        if max_inner_iter > 1:
            D = np.eye(d)
        for inner in range(max_inner_iter):
            R = X.T @ H @ X + lam * D + theta * X.T @ Ls @ X
            before, W = W, weights_step(R, X.T @ H @ F)
            D = reweighting(W)
            if inner and np.linalg.norm(W - before) < tol * np.linalg.norm(before):
                break
        F = labels_step(theta * Ls + H, mu * Lp, U, H @ X @ W + U * Y)
        Ls, s_penalty, Lp, p_penalty = graphs(W, F)
        J.append(objective())
        if abs(J[-2] - J[-1]) < tol * J[-2]:
            break
    return W, F, np.array(J[1:])
