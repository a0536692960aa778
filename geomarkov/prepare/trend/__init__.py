"""The step that settles the local proportions."""
