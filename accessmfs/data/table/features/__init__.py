"""Making X: `fitting` learns an `encoder` from the table, with `categories` for its words."""
