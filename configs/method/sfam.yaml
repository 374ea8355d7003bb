_target_: accessmfs.selectors.SFAM
title: SFAM
k: 10
m: 300
alpha: 0.1
beta: 0.1
gamma: 1.0
lam: 0.01
max_iter: 15
grid:
  alpha: [0.01, 0.1, 1]
  beta: [0.01, 0.1, 1]
  gamma: [0.1, 1, 10]
