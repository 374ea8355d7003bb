"""PMU. It follows the authors' code (CAU-AIR-Lab/PMU, 0685508).

Lee and Kim, "Feature selection for multi-label classification using multivariate mutual
information", Pattern Recognition Letters 34 (2013).

    J(f) = sum_l I(f; l) - sum_{a<b} T(f; a; b) - sum_{s chosen} sum_l T(f; s; l)

over labels l, a and b, with the interaction information T(f; s; l) = I(f; l) - I(f; l | s).
"""

from accessmfs.selectors.standard.common import Criteria, Greedy
from accessmfs.selectors.standard.counting import Counts


class PMU(Greedy):
    """Relevance, less interactions with pairs of labels and with the features already chosen."""

    status = "authors_code"

    def _criteria(self, counts: Counts) -> Criteria:
        criterion = counts.relevance - counts.all_label_interaction
        while True:
            pick = yield criterion
            criterion = criterion - counts.interaction(pick)
