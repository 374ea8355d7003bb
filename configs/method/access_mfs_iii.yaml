# Ablation: neither graph.
_target_: accessmfs.AccessMFS
title: Access-MFS III
lam: 1.0
theta: 0.0
mu: 0.0
grid:
  lam: [0.001, 0.01, 0.1, 1, 10]
