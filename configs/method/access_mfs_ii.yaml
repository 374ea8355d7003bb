# Ablation: no instance graph.
_target_: accessmfs.AccessMFS
title: Access-MFS II
lam: 1.0
theta: 0.0
mu: 1.0
grid:
  lam: [0.001, 0.01, 0.1, 1, 10]
  mu: [0.001, 0.01, 0.1, 1, 10]
