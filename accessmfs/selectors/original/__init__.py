"""This project's own selectors. They are not in the Access-MFS paper."""
