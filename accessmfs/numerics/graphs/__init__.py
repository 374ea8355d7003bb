"""Similarity graphs, and linear systems on them."""
