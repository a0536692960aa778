"""From a loaded site to a problem: grid, units, trend and model."""
