"""Stored trials: their records, the SQLite file, exports, and reading them back."""
