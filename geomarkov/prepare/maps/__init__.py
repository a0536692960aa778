"""Maps that the user already has: one to update, one of the surface, and uncertain units."""
