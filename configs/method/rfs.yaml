# Nie, Huang, Cai and Ding, NIPS 2010.
_target_: accessmfs.selectors.RFS
title: RFS
gamma: 1.0  # row sparsity of W
max_iter: 1000
grid:
  gamma: [0.001, 0.01, 0.1, 1, 10, 100, 1000]
