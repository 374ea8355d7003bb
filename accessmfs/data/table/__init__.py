"""From raw tables to a `Dataset`, in one forward pass. `reading.read_file` takes these steps:

1. `appending` puts a second file's rows under the first's.
2. `missing_codes` blanks the cells that missing= names.
3. `labels/` finds the labels, and makes Y.
4. `roles/` says which of the other columns are features, and reads the groups and times.
5. `features/` fits an encoder to the feature columns, and makes X with it.
6. `checks` notes what may not be as its owner meant.

`spellings` and `tags` hold the rules for words, which labels and features share.
"""
