_target_: first_few.FirstFew
title: First few
grid:
  power: [1, 2]
