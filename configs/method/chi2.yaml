_target_: accessmfs.selectors.ChiSquared
title: Chi-squared
grid: {}
