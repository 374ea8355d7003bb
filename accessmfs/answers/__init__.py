"""Answers about a user's own table. All of this is ours, and none of it the paper's."""
