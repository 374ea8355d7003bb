defaults:
  - report_schema
  - _self_

results: null        # a sweep's folder, or an exported .jsonl.xz file (required)
out: null            # null writes beside the results
ratio: null          # the setting of the tables, if the sweep has several;
n_features: null     # null prefers the paper's (0.4 and 150)
