"""D2F, a standard multi-label selector."""

import numpy as np

from accessmfs.errors import check_choice
from accessmfs.selectors.standard.common import Criteria, Greedy
from accessmfs.selectors.standard.counting import Counts


class D2F(Greedy):
    """Relevance, less interactions with the features already chosen.

    D2F. It follows a third party's code (Sadegh28/PyIT-MLFS, d3cfe0f), or else the authors'. The
    criterion is::

        J(f) = sum_l I(f; l) - sum_{i=1..t} m_i sum_l T(f; s_i; l)

    after picks s_1 to s_t, with T(f; s; l) = I(f; l) - I(f; l | s) and m_i = 1. The authors' code
    (CAU-AIR-Lab/D2F, fe698b0) subtracts every earlier term again at each step: m_i = t - i + 1. I
    is mutual information in bits, on the binned features of the labelled rows. Unlabelled rows are
    ignored.

    Parameters
    ----------
    n_features : int or None, default=None
        How many features to pick and keep. None ranks and keeps them all.
    bins : int, default=2
        Number of equal-frequency bins that each feature is cut into. At least 2.
    variant : {"unweighted", "released"}, default="unweighted"
        Whether each earlier pick counts once, or m_i times as in the authors' code.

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
    Lee and Kim, "Mutual information-based multi-label feature selection using interaction
    information", Expert Systems with Applications 42 (2015).
    """

    status = "third_party_code"

    def __init__(
        self, n_features: int | None = None, *, bins: int = 2, variant: str = "unweighted"
    ) -> None:
        self.n_features = n_features
        self.bins = bins
        self.variant = variant

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_choice("variant", self.variant, ("unweighted", "released"))

    def _criteria(self, counts: Counts) -> Criteria:
        criterion, so_far = counts.relevance, np.zeros(counts.d)
        while True:
            latest = counts.interaction((yield criterion))
            so_far += latest
            criterion = criterion - (so_far if self.variant == "released" else latest)
