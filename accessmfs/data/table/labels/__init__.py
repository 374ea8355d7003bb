"""Making Y: `choice` finds the label columns or `label_file` joins them, and `matrix` reads."""
