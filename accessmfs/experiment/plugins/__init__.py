"""From a method's config or object to a selector, and the version of a user's code."""
