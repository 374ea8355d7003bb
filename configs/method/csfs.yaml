# Chang, Nie, Yang and Huang, AAAI 2014.
_target_: accessmfs.selectors.CSFS
title: CSFS
alpha: 1.0  # row sparsity of W
max_iter: 1000
grid:
  alpha: [0.000001, 0.0001, 0.01, 1, 100, 10000, 1000000]
