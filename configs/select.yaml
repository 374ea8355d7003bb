defaults:
  - select_schema
  - method: access_mfs
  - _self_

# method=access_mfs chooses a config; method.lam=10 changes a value in it.
n_features: null     # null ranks every feature
tuning: none         # or validation: search the method's grid, on labelled rows only
reduced: null        # also write the data with only the chosen features (.arff, .csv or .tsv)
seed: 0
scaling: minmax      # or none
