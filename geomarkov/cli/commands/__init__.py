"""One module a command; each exposes it as ``command``."""
