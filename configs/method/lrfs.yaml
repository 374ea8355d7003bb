# Zhang, Liu and Gao, Pattern Recognition 95 (2019).
_target_: accessmfs.selectors.LRFS
title: LRFS
bins: 2
grid:
  bins: [2, 3]
