"""The step that finds the stratigraphic units, their surfaces and their models."""
