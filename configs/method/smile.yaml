_target_: accessmfs.selectors.SMILE
title: SMILE
k: 5
s: 0.5
alpha: 0.35
rho: 1.0
grid:
  alpha: [0.01, 0.1, 0.35, 1, 10]
  rho: [0.1, 1, 10]
