"""The parts of the Access-MFS solver."""
