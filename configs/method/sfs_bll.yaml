_target_: accessmfs.selectors.SFSBLL
title: SFS-BLL
k: 10
alpha: 10000.0
beta: 0.001
lam: 10000.0
rho: 1.0
max_iter: 20
grid:
  alpha: [100, 10000, 1000000]
  beta: [0.001, 1]
  lam: [100, 1000, 10000, 100000]
