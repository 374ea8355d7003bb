"""From a file to a raw table: named columns of numbers or text, none of them yet a label.

`raw` gets a file's bytes, `detection` finds its format in `registry`, and that format's module in
`readers/` gives a `raw_table.Table`. To add a format, write its reader and list it in `registry`.
"""
