"""File readers, the catalogue, scaling and splits. Knows nothing of methods."""
