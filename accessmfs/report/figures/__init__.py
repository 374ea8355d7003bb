"""The figures, drawn on plain matplotlib axes."""
