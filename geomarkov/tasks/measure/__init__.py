"""Measuring the data, before any model."""
