_target_: accessmfs.selectors.Correlation
title: Correlation
grid: {}
