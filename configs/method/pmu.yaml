# Lee and Kim, Pattern Recognition Letters 34 (2013).
_target_: accessmfs.selectors.PMU
title: PMU
bins: 2
grid:
  bins: [2, 3]
