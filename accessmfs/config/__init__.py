"""The options of the commands and of their Python functions, composed from `configs/`."""
