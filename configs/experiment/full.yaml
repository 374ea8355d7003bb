# @package _global_
# Everything in results/: the paper's sweep, with the standard selectors and our own added.
defaults:
  - paper
  - _self_

methods: [
  access_mfs, access_mfs_i, access_mfs_ii, access_mfs_iii, access_mfs_released, all_fea,
  smile, fssrdm, scfs, leda, lsmr, smlfs, sfam, smdr_ic, sfs_bll, smdr_mrc, smfs, sfgr, lffs, uafs_bh,
  random, variance, chi2, mutual_info, correlation,
  pmu, d2f, fimf, scls, lrfs, grro, mdfs, rfs, csfs,
  forward, distilled, additive,
]
