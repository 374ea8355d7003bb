_target_: accessmfs.selectors.LEDA
title: LEDA
k: 10
a: 0.9
rho: 1.0
grid:
  a: [0.5, 0.9, 0.99]
  rho: [0.01, 0.1, 1, 10]
