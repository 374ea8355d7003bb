# As the paper's equations have it.
_target_: accessmfs.AccessMFS
title: Access-MFS
lam: 1.0            # row sparsity of W
theta: 1.0          # weight of the instance graph
mu: 1.0             # weight of the label graph
k_instances: 15
k_labels: 4
variant: paper      # or released
max_iter: 30
max_inner_iter: 1   # above 1, the paper's Algorithm 1
tol: 0.001          # 0 runs exactly max_iter rounds
solver: auto        # direct or iterative W step
neighbours: auto    # exact, approximate, or auto: exact up to 100,000 rows
grid:
  lam: [0.001, 0.01, 0.1, 1, 10]
  theta: [0.001, 0.01, 0.1, 1, 10]
  mu: [0.001, 0.01, 0.1, 1, 10]
