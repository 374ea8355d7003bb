# Zhang, Luo, Li, Zhou and Li, Pattern Recognition 95 (2019).
_target_: accessmfs.selectors.MDFS
title: MDFS
k: null       # neighbours in both graphs; null is the number of labels less one
alpha: 1.0    # weight of both squared errors
beta: 1.0     # weight of the label graph
gamma: 100.0  # row sparsity of W
max_iter: 1000
grid:
  beta: [0.001, 0.01, 0.1, 1, 10, 100, 1000]
  gamma: [0.001, 0.01, 0.1, 1, 10, 100, 1000]
