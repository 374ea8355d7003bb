_target_: accessmfs.selectors.MutualInformation
title: Mutual information
grid: {}
