"""SCLS. It follows a third party's code (Sadegh28/PyIT-MLFS, d3cfe0f).

Lee and Kim, "SCLS: multi-label feature selection based on scalable criterion for large label
set", Pattern Recognition 66 (2017).

    J(f) = (1 - sum_{s chosen} I(f; s) / H(f)) sum_l I(f; l)

The bracket may go negative, and is not clipped.
"""

import numpy as np

from accessmfs.selectors.standard.common import Criteria, Greedy
from accessmfs.selectors.standard.counting import Counts


class SCLS(Greedy):
    """Relevance, discounted by how much of the feature the chosen ones already tell."""

    status = "third_party_code"

    def _criteria(self, counts: Counts) -> Criteria:
        redundancy = np.zeros(counts.d)
        while True:
            # H(f) > 0: constant columns are not counted, and binning makes no new ones.
            pick = yield counts.relevance * (1 - redundancy / counts.entropy)
            redundancy += counts.redundancy(pick)
