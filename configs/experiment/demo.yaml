# @package _global_
# What a bare accessmfs-sweep runs: a small grid on the synthetic set.
datasets: [synthetic]
methods: [access_mfs, correlation, all_fea]
grid:
  access_mfs: {lam: [1, 10], theta: [1, 10], mu: [0.1, 1]}
