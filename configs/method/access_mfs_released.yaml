# As the authors' program has it.
_target_: accessmfs.AccessMFS
title: Access-MFS (released)
lam: 1.0
theta: 1.0
mu: 1.0
variant: released
grid:
  lam: [0.001, 0.01, 0.1, 1, 10]
  theta: [0.001, 0.01, 0.1, 1, 10]
  mu: [0.001, 0.01, 0.1, 1, 10]
