"""Trials, plans of trials, running and storing them, and choosing parameters."""
