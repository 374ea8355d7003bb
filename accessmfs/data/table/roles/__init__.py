"""What each column that is no label is for: a feature, the key, a group, the time, or nothing."""
