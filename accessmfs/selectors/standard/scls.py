"""SCLS, a standard multi-label selector."""

import numpy as np

from accessmfs.selectors.standard.common import Criteria, Greedy
from accessmfs.selectors.standard.counting import Counts


class SCLS(Greedy):
    """Relevance, discounted by how much of the feature the chosen ones already tell.

    SCLS. It follows a third party's code (Sadegh28/PyIT-MLFS, d3cfe0f). The criterion is::

        J(f) = (1 - sum_{s chosen} I(f; s) / H(f)) sum_l I(f; l)

    The bracket may go negative, and is not clipped. H is entropy. I is mutual information in bits,
    on the binned features of the labelled rows. Unlabelled rows are ignored.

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
    Lee and Kim, "SCLS: multi-label feature selection based on scalable criterion for large label
    set", Pattern Recognition 66 (2017).
    """

    status = "third_party_code"

    def _criteria(self, counts: Counts) -> Criteria:
        redundancy = np.zeros(counts.d)
        while True:
            # H(f) > 0: constant columns are not counted, and binning makes no new ones.
            pick = yield counts.relevance * (1 - redundancy / counts.entropy)
            redundancy += counts.redundancy(pick)
