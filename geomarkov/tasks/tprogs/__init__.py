"""Running and writing T-PROGS files."""
