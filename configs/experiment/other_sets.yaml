# @package _global_
# Public sets that are not the paper's, with every method at its defaults.
datasets: [emotions, scene, yeast, birds, genbase, flags, cal500]
methods: [distilled, forward, additive, correlation, access_mfs, all_fea, random]
tuning: none
out: outputs/other_sets
