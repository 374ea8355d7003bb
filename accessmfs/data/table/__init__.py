"""From a raw table to a Dataset: types, labels, joins and encoding."""
