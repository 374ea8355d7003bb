# Lee and Kim, Pattern Recognition 66 (2017).
_target_: accessmfs.selectors.SCLS
title: SCLS
bins: 2
grid:
  bins: [2, 3]
