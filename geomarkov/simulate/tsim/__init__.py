"""Cokriging and quenching."""
