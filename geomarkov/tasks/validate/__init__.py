"""Predicting data that were held out."""
