# @package _global_
# A few minutes' slice of the paper. Its trials are among the paper's, and count toward it.
datasets: [virusgo, medical, enron]
methods: [
  access_mfs, access_mfs_i, access_mfs_ii, access_mfs_iii, all_fea, smile, leda, random, correlation,
]
ratios: [0.4]
n_features: 150
repeats: 3
tuning: both
grid:
  access_mfs: {lam: [1, 10], theta: [1, 10], mu: [0.1, 1]}
  access_mfs_i: {lam: [1, 10], theta: [1, 10]}
  access_mfs_ii: {lam: [1, 10], mu: [0.1, 1]}
  access_mfs_iii: {lam: [1, 10]}
curves:
  n_features: [100, 150, 200]
  ratios: [0.2, 0.4]
out: outputs/quick
