# @package _global_
# What unlabelled rows add at the default settings. Compare test with none, separate with withheld.
datasets: [virusgo, medical, langlog, enron, slashdot, recreation, computer, science]
methods: [distilled, access_mfs]
n_features: 150
tuning: none
unlabelled: [test, none, separate, withheld]
out: outputs/unlabelled
