"""A run and its folder: engines, resuming and outputs."""
