"""Statistics measured on logs, samples and rasters."""
