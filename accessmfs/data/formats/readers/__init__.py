"""A module for each format. Its `read(raw, options, notes)` gives a raw table."""
