"""The rules that every grid of cells shares, so that CSV, workbooks and DataFrames read alike."""
