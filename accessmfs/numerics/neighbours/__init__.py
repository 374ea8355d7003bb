"""Nearest neighbours, exact and approximate."""

from accessmfs.numerics.neighbours.search import Approximation

__all__ = ["Approximation"]  # pickled classifiers name it here
