_target_: accessmfs.selectors.Variance
title: Variance
grid: {}
