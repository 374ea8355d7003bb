# Zhang, Lin, Jiang, Li, Tang and Tan, IJCAI 2020.
_target_: accessmfs.selectors.GRRO
title: GRRO
alpha: 100.0  # weight of redundancy among features
beta: 0.1     # weight of distances between labels
grid:
  alpha: [0.001, 0.01, 0.1, 1, 10, 100, 1000]
  beta: [0.001, 0.01, 0.1, 1, 10, 100, 1000]
