_target_: mean_gap.MeanGap
title: Mean gap
power: 1.0
grid:
  power: [0.5, 1, 2]
