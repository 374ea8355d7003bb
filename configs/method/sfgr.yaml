_target_: accessmfs.selectors.SFGR
title: SFGR
k: 10
g: 5
theta: 0.5
lam: 0.1
tau: 0.01
grid:
  g: [3, 5, 9]
  theta: [0.1, 0.5, 1]
  lam: [0.01, 0.1, 1]
