# Ablation: no label graph.
_target_: accessmfs.AccessMFS
title: Access-MFS I
lam: 1.0
theta: 1.0
mu: 0.0
grid:
  lam: [0.001, 0.01, 0.1, 1, 10]
  theta: [0.001, 0.01, 0.1, 1, 10]
