"""The files of T-PROGS 2.1 (Carle, 1999)."""
