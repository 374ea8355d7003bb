"""A generated data set whose useful features are known."""

import numpy as np

from accessmfs.data.dataset import Dataset
from accessmfs.errors import check_count

PLANTED_KINDS = ("informative", "redundant")


def generate(
    rows: int, labels: int, informative: int, redundant: int, noise: int, seed: int
) -> Dataset:
    """Labels share hidden topics, so they are correlated.

    An informative feature is a noisy reading of one label, a redundant one mixes two
    informative ones, and a noise feature is independent of everything. Names give the kind.
    """
    for name, value, least in (
        ("rows", rows, 10),
        ("labels", labels, 1),
        ("informative", informative, 1),
        ("redundant", redundant, 0),
        ("noise", noise, 0),
        ("seed", seed, 0),
    ):
        check_count(f"dataset.{name}", value, least)
    rng = np.random.RandomState(seed)
    topics = rng.standard_normal((rows, -(-labels // 2)))
    affinity = topics[:, np.arange(labels) // 2] + 0.8 * rng.standard_normal((rows, labels))
    Y = (affinity > np.quantile(affinity, 0.7, axis=0)).astype(np.int8)

    signals = 1.5 * Y[:, np.arange(informative) % labels] + rng.standard_normal((rows, informative))
    first, second = rng.randint(informative, size=(2, redundant))
    mixtures = signals[:, first] + signals[:, second] + rng.standard_normal((rows, redundant))
    X = np.hstack([signals, mixtures, rng.standard_normal((rows, noise))])
    counts = {"informative": informative, "redundant": redundant, "noise": noise}
    names = [f"{kind}_{i + 1}" for kind, count in counts.items() for i in range(count)]
    shuffled = rng.permutation(len(names))  # so that ties to the lower index favour no kind
    label_names = [f"label_{i + 1}" for i in range(labels)]
    return Dataset(X[:, shuffled], Y, [names[i] for i in shuffled], label_names, "synthetic")
