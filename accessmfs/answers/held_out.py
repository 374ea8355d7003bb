"""The work on one fold or resample. Here alone do held-out labels meet a selection."""

from typing import Any, NamedTuple

import numpy as np

from accessmfs.answers.sampling import Sample
from accessmfs.data.dataset import Dataset
from accessmfs.evaluation.folds import Split, derive_seed
from accessmfs.evaluation.linear import label_shares
from accessmfs.evaluation.metrics import evaluate
from accessmfs.experiment.execution.trial import TrialRunner
from accessmfs.experiment.store.records import Method, Protocol
from accessmfs.numerics.arrays import Array, Matrix, to_dense

_RARE = 0.09  # the variance of a label that one row in ten has; rarer ones count for less
_PERMUTATIONS = 60  # in all on a fold: from five for each feature down to one
_PERMUTED_ROWS = 500


class Score(NamedTuple):
    errors: Array  # each held-out row's weighted squared error
    AP: float


class Explained(NamedTuple):
    probabilities: Array  # of each held-out cell
    importance: dict[int, Array]  # by feature, the mean rise in each label's squared error


def label_weights(Y: Array) -> Array:
    shares = label_shares(Y)
    return 1 / np.maximum(shares * (1 - shares), _RARE)


def squared_errors(probabilities: Array, Y: Array) -> Array:
    return (probabilities - Y) ** 2 * (Y >= 0)


class HeldOut:
    """One for each process, so that its folds share the scaling, graphs and products."""

    def __init__(self, data: Dataset, protocol: Protocol, sample: Sample) -> None:
        self._runner, self._sample, self._Y = TrialRunner(data, protocol), sample, data.Y
        self._weights, self._d = label_weights(data.Y), data.X.shape[1]

    def _seed(self, *axes: object) -> int:
        return derive_seed(self._runner.protocol.seed, *axes)

    def _rank(self, method: Method, split: Split, count: int, *axes: object) -> Array:
        return self._runner.fit(method, method.params, split, count, self._seed(*axes)).order

    def _trained(self, classifier: str, columns: Array, split: Split) -> tuple[Any, Matrix]:
        return self._runner.train({"name": classifier}, columns, split)

    def _score(self, model: Any, X: Matrix, split: Split) -> Score:
        probabilities, Y = model.predict_proba(X), self._Y[split.held_out]
        return Score(
            squared_errors(probabilities, Y) @ self._weights, evaluate(Y, probabilities)["AP"]
        )

    def chosen(
        self, fold: int, method: Method, counts: list[int], classifiers: tuple[str, ...]
    ) -> dict[int, tuple[Array, dict[str, Score]]]:
        """For each count, the features chosen without this fold's labels, and their scores."""
        split, found, order = self._sample.folds[fold], {}, None
        for count in sorted(counts, reverse=True):
            if order is None or method.per_count:
                order = self._rank(method, split, count, "fold", fold)
            kept = order[:count]
            scores = {c: self._score(*self._trained(c, kept, split), split) for c in classifiers}
            found[count] = kept, scores
        return found

    def random(self, fold: int, draws: dict[int, int], classifier: str) -> dict[int, list[Score]]:
        """For each count, the scores of so many random draws."""
        split, rng = self._sample.folds[fold], np.random.default_rng(self._seed("random", fold))
        orders = [rng.permutation(self._d) for _ in range(max(draws.values()))]
        return {
            count: [
                self._score(*self._trained(classifier, order[:count], split), split)
                for order in orders[:wanted]
            ]
            for count, wanted in draws.items()
        }

    def everything(
        self, fold: int, classifier: str, groups: Array | None
    ) -> tuple[dict[str, Score], Array | None]:
        """All features' score by classifier; and, given their groups, what shuffling each costs.

        The linear one is always tried, since noise among all features can ruin ML-kNN.
        """
        split, columns = self._sample.folds[fold], np.arange(self._d)
        models = {name: self._trained(name, columns, split) for name in {classifier, "linear"}}
        scores = {name: self._score(*models[name], split) for name in sorted(models)}
        Y = self._Y[split.held_out]
        return scores, None if groups is None else self._group_losses(*models["linear"], Y, groups)

    def _group_losses(self, model: Any, X: Matrix, Y: Array, groups: Array) -> Array:
        """The rise in a regression's summed error over every possible shuffle, and its variance.

        If a group adds u to the estimates and the residuals are r, it is 2 u'(r + u) with u
        centred. That is 0 on average for a useless group, however many features it has.
        """
        weights, W = (Y >= 0) * self._weights, model.weights_
        misses = Y - model.shares_ - model.estimates(X)
        residuals = misses * weights
        means = np.asarray(X.mean(axis=0)).ravel()
        cross = X.T @ residuals - np.outer(means, residuals.sum(axis=0))
        losses = np.bincount(groups, np.einsum("ij,ij->i", W, cross))
        squares = (X * X).T @ weights - 2 * means[:, None] * (X.T @ weights)
        squares += np.outer(means**2, weights.sum(axis=0))
        own = np.bincount(groups, np.einsum("ij,ij->i", W * W, squares))
        for group in np.flatnonzero(np.bincount(groups) > 1):
            members = np.flatnonzero(groups == group)
            added = X[:, members] @ W[members] - means[members] @ W[members]
            own[group] = np.sum(added**2 * weights)
        noise = np.max(np.sum(misses * residuals, axis=0) / np.maximum((Y >= 0).sum(axis=0), 1))
        return np.array([2 * (losses + own), 4 * noise * np.maximum(own, 0)])

    def explained(self, fold: int, kept: Array, classifier: str, asked: Array) -> Explained:
        """`kept` is this fold's own selection. Those of them in `asked` are shuffled."""
        split, rng = self._sample.folds[fold], np.random.default_rng(self._seed("shuffle", fold))
        model, X = self._trained(classifier, kept, split)
        probabilities, rows = model.predict_proba(X), rng.permutation(X.shape[0])[:_PERMUTED_ROWS]
        X, Y = to_dense(X[rows]), self._Y[split.held_out][rows]
        before, known = squared_errors(probabilities[rows], Y), np.maximum((Y >= 0).sum(axis=0), 1)
        repeats, importance = int(np.clip(_PERMUTATIONS // len(kept), 1, 5)), {}
        for place, feature in enumerate(np.sort(kept).tolist()):
            if feature in asked:
                copies = np.tile(X, (repeats, 1))
                copies[:, place] = np.concatenate(
                    [rng.permutation(X[:, place]) for _ in range(repeats)]
                )
                after = squared_errors(model.predict_proba(copies).reshape(repeats, *Y.shape), Y)
                importance[feature] = (after.mean(axis=0) - before).sum(axis=0) / known
        return Explained(probabilities, importance)

    def resampled(self, number: int, method: Method, count: int) -> Array:
        return self._rank(method, self._sample.resamples[number], count, "resample", number)[:count]
