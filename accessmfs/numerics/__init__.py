"""Neighbours, graphs, linear solves and compiled kernels. Knows no files and no methods."""
