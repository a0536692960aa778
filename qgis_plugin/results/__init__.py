"""Results as layers of the QGIS project."""
