"""Exports of a finished run."""
