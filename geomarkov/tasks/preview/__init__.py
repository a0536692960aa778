"""Answers to the QGIS plugin's panels."""
