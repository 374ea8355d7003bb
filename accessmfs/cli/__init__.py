"""The commands: Hydra, progress bars, printing and exit codes."""
