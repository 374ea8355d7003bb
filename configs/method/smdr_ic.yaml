_target_: accessmfs.selectors.SMDRIC
title: SMDR-IC
alpha: 0.1
beta: 0.01
gamma: 0.5
max_iter: 300
grid:
  alpha: [0.01, 0.1, 1]
  beta: [0.001, 0.01, 0.1]
  gamma: [0.01, 0.1, 0.5]
