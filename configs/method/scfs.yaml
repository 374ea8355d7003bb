_target_: accessmfs.selectors.SCFS
title: SCFS
k: 10
alpha: 1.0
gamma: 1.0
max_iter: 30
grid:
  alpha: [0.01, 0.1, 1, 10, 100]
  gamma: [0.01, 0.1, 1, 10, 100]
