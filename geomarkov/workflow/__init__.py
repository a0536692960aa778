"""The project file, its defaults and the steps of a run."""
