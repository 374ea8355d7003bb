"""Selectors that pick one feature at a time, and stop once they have `n_features`."""

from typing import Any

from accessmfs.errors import InputError
from accessmfs.numerics.arrays import Array
from accessmfs.selectors.base import BuiltInSelector, Fitted
from accessmfs.selectors.problem import Problem


class StopsEarly(BuiltInSelector):
    """Only `order_[:n_ranked_]` is the method's ranking. `_score` sets `n_ranked_` if it stops."""

    n_ranked_: int

    def _fit_problem(self: Fitted, problem: Problem) -> Fitted:
        greedy: Any = self
        greedy.n_ranked_ = problem.features.source.shape[1]
        return super(StopsEarly, greedy)._fit_problem(problem)

    def _get_support_mask(self) -> Array:
        mask = super()._get_support_mask()
        if mask.sum() > self.n_ranked_ and not mask.all():
            raise InputError(
                f"{type(self).__name__} ranked only {self.n_ranked_} features; "
                f"fit it again to keep {self.n_features}."
            )
        return mask
