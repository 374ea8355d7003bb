# @package _global_
# The whole paper: Tables 2-5 under both tunings, and the curves of its figures.
datasets: [virusgo, medical, langlog, enron, slashdot, recreation, computer, science]
methods: [
  access_mfs, access_mfs_i, access_mfs_ii, access_mfs_iii, access_mfs_released, all_fea,
  smile, fssrdm, scfs, leda, lsmr, smlfs, sfam, smdr_ic, sfs_bll, smdr_mrc, smfs, sfgr, lffs, uafs_bh,
  random, variance, chi2, mutual_info, correlation,
]
ratios: [0.4]
n_features: 150
repeats: 5
tuning: both
curves:
  n_features: [100, 110, 120, 130, 140, 150, 160, 170, 180, 190, 200]
  ratios: [0.1, 0.2, 0.3, 0.4, 0.5]
out: outputs/paper
