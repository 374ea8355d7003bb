_target_: accessmfs.selectors.AllFeatures
title: All-Fea
grid: {}
