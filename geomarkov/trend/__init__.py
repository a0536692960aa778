"""Local proportions: how the categories' shares vary with depth and across a site."""
