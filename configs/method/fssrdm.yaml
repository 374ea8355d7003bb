_target_: accessmfs.selectors.FSSRDM
title: FSSRDM
gamma: 1.0
beta: 0.1
max_iter: 30
grid:
  gamma: [0.01, 0.1, 1, 10, 100]
  beta: [0.01, 0.1, 0.5, 0.9]
