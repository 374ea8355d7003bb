"""From raw tables to a `Dataset`, in one forward pass. `reading.read_file` takes these steps:

1. `appending` puts a second file's rows under the first's.
2. `labels/` finds the labels, and makes Y.
3. `roles` says which of the other columns are features.
4. `encoding` makes X from those.
5. `checks` notes what may not be as its owner meant.
"""
