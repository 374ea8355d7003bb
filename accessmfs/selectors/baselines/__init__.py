"""The paper's 14 compared methods, one file each. docs/methods.md says how faithful each is."""
