_target_: accessmfs.selectors.SMDRMRC
title: SMDR-MRC
alpha: 0.01
beta: 0.01
gamma: 0.01
lam1: 0.1
lam2: 0.0001
grid:
  lam1: [0.1, 1, 10]
  beta: [0.0001, 0.001, 0.01, 0.1]
