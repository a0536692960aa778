"""Markov chain simulation of geology and land cover."""

from geomarkov._version import __version__

__all__ = ["__version__"]
