_target_: accessmfs.selectors.SMFS
title: SMFS
k: 10
r: null
alpha: 1.0
beta: 1.0
gamma: 1.0
max_iter: 30
grid:
  alpha: [0.1, 1, 10]
  beta: [0.1, 1, 10]
  gamma: [0.1, 1, 10]
