# This project's own, with nothing to tune.
_target_: accessmfs.selectors.ForwardSelection
title: Forward
grid: {}
