"""From a request to the studies, and the trials, that it needs."""
