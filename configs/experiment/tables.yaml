# @package _global_
# Tables 2-5, computed afresh at only the settings that won a cell in the full sweep.
datasets: [virusgo, medical, langlog, enron, slashdot, recreation, computer, science]
methods: [
  access_mfs, access_mfs_i, access_mfs_ii, access_mfs_iii, all_fea,
  smile, fssrdm, scfs, leda, lsmr, smlfs, sfam, smdr_ic, sfs_bll, smdr_mrc, smfs, sfgr, lffs, uafs_bh,
]
ratios: [0.4]
n_features: 150
repeats: 5
tuning: oracle
points: winners
out: outputs/tables
