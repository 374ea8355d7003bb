_target_: accessmfs.selectors.SMLFS
title: SMLFS
k: 5
alpha: 0.1
beta: 0.1
gamma: 1.0
p: 1.0
max_iter: 50
grid:
  alpha: [0.01, 0.1, 1]
  beta: [0.01, 0.1, 1]
  gamma: [0.1, 1, 10]
