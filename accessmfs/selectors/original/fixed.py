"""Features that the user keeps regardless."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

from accessmfs.errors import InputError, unknown
from accessmfs.selectors.base import BuiltInSelector, Fitted
from accessmfs.selectors.problem import Problem


class KeepsFixed(BuiltInSelector):
    """Ranks the problem's fixed features and its own `fixed_features` first, in that order."""

    uses_fixed_features = True
    fixed_features: Sequence[int | str] | None = None  # for pickles made without it

    @classmethod
    def stored_params(cls, params: dict[str, Any], rows: int) -> dict[str, Any]:
        return {k: v for k, v in params.items() if k != "fixed_features" or v is not None}

    def _fixed(self, problem: Problem) -> list[int]:
        """Positions in X."""
        own, d = self.fixed_features, problem.features.source.shape[1]
        if own is not None and np.ndim(own) != 1:
            raise InputError(f"fixed_features must be a list of positions or names, not {own!r}.")
        fixed, names = list(problem.fixed), list(getattr(self, "feature_names_in_", ()))
        for feature in () if own is None else own:
            if isinstance(feature, str) and names:
                if feature not in names:
                    raise unknown("fixed feature", feature, names)
                fixed.append(names.index(feature))
            elif (
                isinstance(feature, Integral)
                and type(feature) is not bool
                and 0 <= int(feature) < d
            ):
                fixed.append(int(feature))
            else:
                raise InputError(
                    f"fixed_features has {feature!r}, and takes positions from 0 to {d - 1}, "
                    "or names if X is a data frame."
                )
        return list(dict.fromkeys(fixed))

    def _varying_fixed(self, problem: Problem) -> list[int]:
        """Positions in `problem.features.columns`, which leaves out the constant ones."""
        columns = problem.features.columns
        return [int(j) for i in self._fixed(problem) for j in np.flatnonzero(columns == i)]

    def _fit_problem(self: Fitted, problem: Problem) -> Fitted:
        assert isinstance(self, KeepsFixed)
        fixed = self._fixed(problem)
        if self.n_features is not None and self.n_features < len(fixed):
            raise InputError(
                f"n_features is {self.n_features}, but it counts the {len(fixed)} fixed features."
            )
        super()._fit_problem(problem)
        if fixed:
            self.scores_[fixed] = self.scores_.max()
            self.order_ = np.concatenate([fixed, self.order_[~np.isin(self.order_, fixed)]])
        return self
