"""Fitting a model without a run."""
