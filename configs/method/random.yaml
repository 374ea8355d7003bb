_target_: accessmfs.selectors.RandomRanking
title: Random
grid: {}
