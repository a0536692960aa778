"""Simulation methods behind one interface."""
