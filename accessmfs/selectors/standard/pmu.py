"""PMU, a standard multi-label selector."""

from accessmfs.selectors.standard.common import Criteria, Greedy
from accessmfs.selectors.standard.counting import Counts


class PMU(Greedy):
    """Relevance, less interactions with pairs of labels and with the features already chosen.

    PMU. It follows the authors' code (CAU-AIR-Lab/PMU, 0685508). The criterion is::

        J(f) = sum_l I(f; l) - sum_{a<b} T(f; a; b) - sum_{s chosen} sum_l T(f; s; l)

    over labels l, a and b, with the interaction information T(f; s; l) = I(f; l) - I(f; l | s). I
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
    Lee and Kim, "Feature selection for multi-label classification using multivariate mutual
    information", Pattern Recognition Letters 34 (2013).
    """

    status = "authors_code"

    def _criteria(self, counts: Counts) -> Criteria:
        criterion = counts.relevance - counts.all_label_interaction
        while True:
            pick = yield criterion
            criterion = criterion - counts.interaction(pick)
