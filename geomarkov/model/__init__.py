"""Rate matrices, 3-D chains, transiograms and fitting."""
