# @package _global_
# Hide 30% of the label cells from the selector: as unknown, and as zeros. ML-kNN gets them all.
datasets: [enron, medical]
methods: [access_mfs, forward, distilled, random]
n_features: 150
repeats: 10
tuning: none
conditions:
  - {}
  - corrupt: {unknown: 0.3}
  - corrupt: {zeroed: 0.3}
out: outputs/partial_labels
