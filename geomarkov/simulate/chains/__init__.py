"""The coupled chains and the single chain."""
