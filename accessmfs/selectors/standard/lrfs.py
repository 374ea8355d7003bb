"""LRFS. It follows a third party's code (Sadegh28/PyIT-MLFS, d3cfe0f).

Zhang, Liu and Gao, "Distinguishing two types of labels for multi-label feature selection",
Pattern Recognition 95 (2019).

    J(f) = sum_{a != b} I(f; a | b) - mean_{s chosen} I(f; s)

over labels a and b. One label makes no pair, and the sum would be empty: we use I(f; a) then.
"""

from itertools import count

import numpy as np

from accessmfs.selectors.standard.common import Criteria, Greedy
from accessmfs.selectors.standard.counting import Counts


class LRFS(Greedy):
    """Relevance to each label given each other, less the mean redundancy with chosen features."""

    status = "third_party_code"

    def _criteria(self, counts: Counts) -> Criteria:
        # I(f; a | b) = I(f; a) - T(f; a; b), and T is symmetric.
        relevance = max(1, counts.c - 1) * counts.relevance - 2 * counts.all_label_interaction
        redundancy = np.zeros(counts.d)
        for chosen in count():
            pick = yield relevance - redundancy / max(1, chosen)
            redundancy += counts.redundancy(pick)
