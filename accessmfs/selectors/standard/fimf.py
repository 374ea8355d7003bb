"""FIMF, a standard multi-label selector."""

import numpy as np

from accessmfs.numerics.arrays import Array
from accessmfs.selectors.problem import Problem
from accessmfs.selectors.standard.common import Counting
from accessmfs.selectors.standard.counting import Counts


class FIMF(Counting):
    """Relevance of two-bin features, less interactions with pairs of labels.

    FIMF. It follows the authors' code (CAU-AIR-Lab/FIMF, 85061da). The score is::

        score(f) = sum_l I(f; l) - sum_{a<b in Q} T(f; a; b)

    Q is the q labels of highest entropy, and T(f; a; b) = I(f; b) - I(f; b | a). I is mutual
    information in bits, on the binned features of the labelled rows. Unlabelled rows are ignored.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to keep. None keeps them all.
    q : int, default=10
        How many labels, those of highest entropy, form the pairs.

    Attributes
    ----------
    scores_ : ndarray of shape (n_features_in_,)
        The score above.
    order_ : ndarray of shape (n_features_in_,)
        Feature indices from best to worst.

    References
    ----------
    Lee and Kim, "Fast multi-label feature selection based on information-theoretic feature
    ranking", Pattern Recognition 48 (2015).
    """

    status = "authors_code"
    _counts = ("q",)

    def __init__(self, n_features: int | None = None, *, q: int = 10) -> None:
        self.n_features = n_features
        self.q = q

    def _score_counts(self, counts: Counts, problem: Problem) -> Array:
        promising = np.argsort(-counts.label_entropy, kind="stable")[: self.q]
        return counts.relevance - counts.label_interaction(promising)
