# This project's own, with nothing to tune.
_target_: accessmfs.selectors.Distilled
title: Distilled
grid: {}
