# Lee and Kim, Expert Systems with Applications 42 (2015).
_target_: accessmfs.selectors.D2F
title: D2F
bins: 2
variant: unweighted  # or released, the authors' program
grid:
  bins: [2, 3]
