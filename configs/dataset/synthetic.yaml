# Generated: correlated labels, with planted informative, redundant and noise features.
kind: synthetic
title: Synthetic
rows: 400
labels: 6
informative: 18
redundant: 12
noise: 170
seed: 0
n_features: 30
