"""Products, factorisations and regressions."""
