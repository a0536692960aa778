"""Sections along a line."""
