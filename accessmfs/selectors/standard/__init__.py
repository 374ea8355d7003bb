"""Selectors that the field compares with. They are not in the Access-MFS paper."""
