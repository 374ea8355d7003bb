"""LRFS, a standard multi-label selector."""

from itertools import count

import numpy as np

from accessmfs.selectors.standard.common import Criteria, Greedy
from accessmfs.selectors.standard.counting import Counts


class LRFS(Greedy):
    """Relevance to each label given each other, less the mean redundancy with chosen features.

    LRFS. It follows a third party's code (Sadegh28/PyIT-MLFS, d3cfe0f). The criterion is::

        J(f) = sum_{a != b} I(f; a | b) - mean_{s chosen} I(f; s)

    over labels a and b. One label makes no pair, and the sum would be empty: we use I(f; a) then. I
    is mutual information in bits, on the binned features of the labelled rows. Unlabelled rows are
    ignored.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to pick and keep. None ranks and keeps them all.
    bins : int, default=2
        Number of equal-frequency bins that each feature is cut into. At least 2.

    Attributes
    ----------
    scores_ : ndarray of shape (n_features_in_,)
        A count down along `order_`, since the criteria of different steps cannot be compared.
    order_ : ndarray of shape (n_features_in_,)
        Feature indices from best to worst.
    n_ranked_ : int
        How much of `order_` is the method's ranking. The rest follow by their last criterion.

    References
    ----------
    Zhang, Liu and Gao, "Distinguishing two types of labels for multi-label feature selection",
    Pattern Recognition 95 (2019).
    """

    status = "third_party_code"

    def _criteria(self, counts: Counts) -> Criteria:
        # I(f; a | b) = I(f; a) - T(f; a; b), and T is symmetric.
        relevance = max(1, counts.c - 1) * counts.relevance - 2 * counts.all_label_interaction
        redundancy = np.zeros(counts.d)
        for chosen in count():
            pick = yield relevance - redundancy / max(1, chosen)
            redundancy += counts.redundancy(pick)
