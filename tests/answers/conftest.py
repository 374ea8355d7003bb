import pytest

from accessmfs import Dataset
from tests.support.planted import planted_table


@pytest.fixture
def planted():
    """A Dataset with features x0, x1, ..., and the names of its drivers."""

    def make(seed=0, **options):
        X, Y, holders = planted_table(seed, **options)
        names = [f"x{j}" for j in range(X.shape[1])]
        labels = [f"y{j}" for j in range(Y.shape[1])]
        return Dataset(X, Y, names, labels), [names[min(own)] for own in holders]

    return make
