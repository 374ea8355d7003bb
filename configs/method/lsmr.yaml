_target_: accessmfs.selectors.LSMR
title: LSMR
k: 10
s: 200
alpha: 0.1
beta: 0.1
grid:
  s: [50, 100, 200]
  alpha: [0.01, 0.1, 1]
  beta: [0.01, 0.1, 1]
