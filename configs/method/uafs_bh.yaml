_target_: accessmfs.selectors.UAFSBH
title: UAFS-BH
k: 10
m: null
alpha: 1.0
beta: 1.0
mu: 1.0
lam: 1.0
rho: 1.1
max_iter: 50
grid:
  beta: [0.01, 0.1, 1, 10, 100]
  mu: [0.001, 1]
