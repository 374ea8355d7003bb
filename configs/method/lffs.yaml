_target_: accessmfs.selectors.LFFS
title: LFFS
k: 5
r: null
alpha: 1.0
beta: 1.0
gamma: 0.1
delta: 0.01
max_iter: 30
grid:
  alpha: [0.1, 1, 10]
  beta: [0.1, 1, 10]
  delta: [0.001, 0.01, 0.1]
