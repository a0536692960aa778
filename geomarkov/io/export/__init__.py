"""Realizations in the formats of other programs."""
