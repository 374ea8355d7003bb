# This project's own, with nothing to tune.
_target_: accessmfs.selectors.Additive
title: Additive
grid: {}
