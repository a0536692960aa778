"""Laying the grid."""
