"""Settling, saving and showing the model."""
