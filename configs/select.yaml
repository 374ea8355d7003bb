defaults:
  - select_schema
  - method: access_mfs
  - _self_

# method=access_mfs chooses a config; method.lam=10 changes a value in it.
labels: null         # 6 (the first six), -6 (the last six), [a,b], 'tag_*' or labels.xml;
                     # null uses an XML file beside the data, or MEKA's -C
n_features: null     # null ranks every feature
tuning: none         # or validation: search the method's grid, on labelled rows only
reduced: null        # also write the data with only the chosen features (.arff, .csv or .tsv)
seed: 0
scaling: minmax      # or none
# Reading. Each null is worked out from the file.
test: null           # a second file, whose rows are appended
format: null         # arff, csv, tsv, mat or libsvm
encoding: null       # such as cp1251
delimiter: null      # one character, or tab, space, comma, semicolon
decimal: null        # point or comma
header: null         # true or false
skip_rows: null      # lines above the table
drop: null           # columns to leave out, by name or glob
keep: null           # columns to keep although they look like identifiers
nominal: null        # columns to treat as categories
x_key: null          # in a MATLAB file, the variable(s) with the features
y_key: null          # and with the labels
max_bytes: 2147483648    # limits: unpacked size,
max_columns: 5000000     # columns,
max_cells: 500000000     # cells of a dense matrix,
max_xml_depth: 100       # and nesting of the XML
