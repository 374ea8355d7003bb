"""Classifiers and metrics. Knows nothing of selectors."""
