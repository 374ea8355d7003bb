# Lee and Kim, Pattern Recognition 48 (2015).
_target_: accessmfs.selectors.FIMF
title: FIMF
q: 10  # how many labels enter the pairs
grid: {}
