"""Tables of scores, and the CSV and LaTeX files that hold them."""
